"""The style that all figures share: readable on a projector and safe for colour-blind readers."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import EngFormatter, MaxNLocator

from fcracc.plots.medium import current_medium

# Okabe and Ito's palette, extended with Paul Tol's muted one.
BLUE, SKY, GREEN, ORANGE, VERMILLION = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00"
PINK, INDIGO, TEAL, OLIVE, WINE = "#CC79A7", "#332288", "#44AA99", "#999933", "#882255"
GREY, BLACK, MAGENTA = "#888888", "#000000", "#EE3377"

_SPARE_COLOURS = MAGENTA, INDIGO, TEAL, BLACK, SKY, ORANGE, GREEN, OLIVE, WINE, VERMILLION, BLUE
OPTIMIZER_COLOURS = {
    "shade": BLUE,
    "sansde": SKY,
    "cmaes": VERMILLION,
    "crfmnes": INDIGO,
    "l-bfgs": GREEN,
    "coordinate": ORANGE,
    "solis-wets": PINK,
    "mts": OLIVE,
}
SUBPROBLEM_COLOURS = INDIGO, ORANGE, TEAL, PINK
FONT = 11
_UNLABELLED = re.compile(r"_(child|container|line)\d+|_nolegend_|")  # matplotlib's own labels


def source_of(*results: Any) -> str:
    """The label of a figure's runs, for its caption. A result may name another `source`."""
    sources = sorted({result.get("source", "live") for result in results}) or ["live"]
    label = f"{' and '.join(sources)} numbers, 1 run"
    if len(results) > 1:
        label += " each"
    if any(result.get("partial", False) for result in results):
        label += "; partial"
    return label


def distinct_colours(
    wanted: Mapping[str, str | None], taken: Collection[str] = ()
) -> dict[str, str]:
    """Give each name the colour that it wants, or a spare one if that is None or `taken`."""
    unused = [shade for shade in _SPARE_COLOURS if shade not in {*wanted.values(), *taken}]
    spare = itertools.cycle(unused or _SPARE_COLOURS)
    return {name: own if own and own not in taken else next(spare) for name, own in wanted.items()}


def optimizer_colours(names: Iterable[str]) -> dict[str, str]:
    return distinct_colours({name: OPTIMIZER_COLOURS.get(name) for name in names})


def plain(text: Any) -> str:
    """Escape a label, so that matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def dress(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(plain(title), fontsize=FONT + 1, loc="left", y=1)
    axes.set_xlabel(x, fontsize=FONT)
    axes.set_ylabel(y, fontsize=FONT)
    axes.tick_params(labelsize=FONT - 1)
    axes.spines[["top", "right"]].set_visible(False)
    if x in ("evaluations", "iteration"):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.xaxis.set_major_formatter(_count_label)


def _count_label(value: float, _: Any) -> str:
    """A tick label for a count. It is empty below 0, where the axis of a new run may reach."""
    return EngFormatter(sep="")(value) if value >= 0 and value == round(value) else ""


def legend_entries(*axes: Axes) -> dict[str, Any]:
    """One handle for each label that occurs in these panels."""
    kinds = (
        kind for one in axes for kind in (one.lines, one.patches, one.collections, one.containers)
    )
    artists: list[Any] = list(itertools.chain(*kinds))
    labelled = {str(artist.get_label() or ""): artist for artist in artists}
    return {label: one for label, one in labelled.items() if not _UNLABELLED.fullmatch(label)}


def legend(owner: Figure | Axes, entries: Mapping[str, Any], **options: Any) -> Legend:
    """Make a legend. matplotlib would leave out a label that starts with an underscore."""
    made = owner.legend(list(entries.values()), ["label"] * len(entries), **options)
    for text, label in zip(made.get_texts(), entries, strict=True):
        text.set_text(label)
    return made


def legend_below(figure: Figure, *axes: Axes, columns: int = 4) -> None:
    options: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    legend(figure, legend_entries(*axes), fontsize=FONT, **options)


def staircase(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a curve that stays level from each point until the next."""
    return np.repeat(np.asarray(x), 2)[1:], np.repeat(np.asarray(y), 2)[:-1]


def number_subproblems(axis: Any, count: int) -> None:
    most_ticks = 12 if count <= 24 and not current_medium.get().height else 5  # fewer on a slide
    axis.set_ticks(range(1, count + 1, math.ceil(count / most_ticks)))


def thinned(count: int, most: int = 4000) -> np.ndarray:
    """Evenly spaced indices, the last included: more points than pixels only cost time."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))
