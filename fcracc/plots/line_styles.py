"""The colour, dashes and marker of each algorithm, the same in every figure."""

import itertools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.allocation.catalogue import CATALOGUE
from fcracc.solver.recipes import ALGORITHMS

_ALLOCATORS = {name: entry.colour for name, entry in CATALOGUE.items()}
_BUILT_IN = {  # by the first words of a label; the longest match counts
    "fcracc": _ALLOCATORS["fcra"],
    "fcracc-id-sansde": "#56B4E9",
    "fcracc-dg2-shade": "#332288",
    "fcracc-dg2-sansde": "#44AA99",
    "fcracc-plus": _ALLOCATORS["fcra-plus"],
    "cc": "#000000",
    "decc-g": "#DDCC77",
    "decc-d": "#AA4499",
    "ma-sw": "#117733",
    "mos": "#661100",
    **_ALLOCATORS,
}
# For any other label. None of these is the colour of a built-in algorithm.
_OTHERS = (
    *("#832DB6", "#BD1F01", "#00B4C5", "#5B8C00", "#EE3377"),
    *("#A96B59", "#FFA90E", "#1B1B6B", "#717581", "#B9AC70"),
)
# Ten markers and seven kinds of dashes give 70 pairs, which differ in black and white too.
_MARKERS = "os^vDP<>X*"
_DASHES = "-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2))
_MARKER_COUNT = 5  # on a curve

_remembered: dict[str, int] = {}  # for each other label, the number of the style that it first got


class LineStyle(NamedTuple):
    colour: str
    dashes: Any
    marker: str

    def line(self, along: Floats | None = None, phase: float = 0.0) -> dict[str, Any]:
        """The arguments of `plot`, with a marker at each point, or a few `along` these rising x.

        `phase` shifts those by a share of their spacing, so that equal curves hide none.
        """
        marks: dict[str, Any] = {"marker": self.marker, "markersize": 5.5}
        if along is not None and len(along):
            shares = (np.arange(1, _MARKER_COUNT + 1) - phase) / _MARKER_COUNT
            places = along.searchsorted(shares * along[-1], side="right") - 1
            marks["markevery"] = places[places >= 0].tolist()
        return {"color": self.colour, "linestyle": self.dashes, "linewidth": 2} | marks


def _numbered_style(number: int) -> LineStyle:
    """The line style with this number. Those of the built-in algorithms have the first numbers."""
    other = _OTHERS[(number - len(_BUILT_IN)) % len(_OTHERS)]
    colour = [*_BUILT_IN.values(), other][min(number, len(_BUILT_IN))]
    return LineStyle(colour, _DASHES[number % len(_DASHES)], _MARKERS[number % len(_MARKERS)])


def _usual_number(label: str) -> int | None:
    words = re.sub(r"[\s_]+", "-", label.lower())
    matches = [name for name in _BUILT_IN if re.match(rf"{name}\b", words)]
    if label in _remembered or not matches:
        return _remembered.get(label)
    return list(_BUILT_IN).index(max(matches, key=len))


def line_styles(labels: Iterable[Any]) -> dict[Any, LineStyle]:
    """A line style for each label of a figure: its usual one, unless another label has that."""
    numbers: dict[Any, int | None] = {label: _usual_number(str(label)) for label in labels}
    found: dict[Any, LineStyle] = {}

    def is_free(number: int) -> bool:
        return _numbered_style(number).colour not in {
            appearance.colour for appearance in found.values()
        }

    # The plain name of an algorithm goes before its variants, such as "fcra-no-spread".
    for label in sorted(
        numbers, key=lambda label: not re.fullmatch(r"fcra(cc-id-shade)?", str(label).lower())
    ):
        if (number := numbers[label]) is not None and is_free(number):
            found[label] = _numbered_style(number)
    others = range(len(_BUILT_IN), len(_BUILT_IN) + len(_OTHERS))
    beyond = itertools.count(others.stop)
    for label in (label for label in numbers if label not in found):
        free = sorted(filter(is_free, others), key=list(_remembered.values()).count)
        number = free[0] if free else next(beyond)
        found[label] = _numbered_style(number)
        if str(label) not in _BUILT_IN and str(label) not in ALGORITHMS:
            _remembered.setdefault(str(label), number)
    return {label: found[label] for label in numbers}


def colour(label: str) -> str:
    return line_styles([label])[label].colour
