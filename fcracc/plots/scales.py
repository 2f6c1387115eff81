"""The y axis for values of f, which span many powers of ten, and may be 0 or negative."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fcracc._types import Floats
from fcracc.experiments.tables.cells import ROUNDING, tied
from fcracc.plots.style import GREY

_NEARLY_ZERO = 1e-30  # Smaller values would flatten the rest, so they share one line.
_SMALLEST, _LARGEST = 1e-250, 1e250  # matplotlib needs room for margins beyond them.
_APART = 0.04  # of an axis: the distance at which two results are plainly different
_TICKS = 6


def log_axis(axes: Axes, series: Iterable[Any], results: Any = None) -> Callable[[Any], Any]:
    """Make the y axis logarithmic, and return the function that maps values onto it.

    Zeros sit on a labelled floor. So do values below 1e-30, unless one of the `results`, which are
    the values that must be told apart, is that small. With negative values, see `_signed_axis`.
    """
    parts = [_finite(part) for part in series]
    ends = _finite([] if results is None else results)
    values = np.concatenate([ends, *parts])
    if (values < 0).any():
        last = np.array([part[-1] for part in parts if len(part)])
        _signed_axis(axes, values, ends if len(ends) else last)
        return np.asarray
    if len(ends) and values.max() / 2 < values.min() < values.max():
        _linear_axis(axes)  # A whole power of ten would flatten them.
        return np.asarray
    least = max(ends[ends > 0].min(initial=_NEARLY_ZERO), _SMALLEST)
    shown = values[values >= least].clip(max=_LARGEST)
    low, high = np.log10([shown.min(), shown.max()]) if len(shown) else (0, 0)
    bottom, top = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    step = math.ceil((top - bottom) / _TICKS)
    ticks = {10.0**power: f"1e{power}" for power in range(top, bottom - 1, -step)}
    if top - bottom == 1:
        ticks |= {k * 10.0**bottom: f"{k}e{bottom}" for k in (2, 5)}
    axes.set_yscale("log")
    floor = 10.0**bottom
    if len(shown) < len(values):
        floor /= 10 ** min(step, 30)
        ticks[floor] = "0" if not values[values < least].any() else "≈0"
    axes.minorticks_off()
    axes.set_yticks(list(ticks), list(ticks.values()))
    margin = 10 ** (0.04 * (top - math.log10(floor)))
    axes.set_ylim(floor / margin, 10.0**top * margin)
    if len(shown) < len(values):
        axes.axhline(floor, color=GREY, linewidth=0.6, linestyle=":")
    return lambda y: np.maximum(y, floor)


def _finite(values: Any) -> Floats:
    flat = np.ravel(np.asarray(values, dtype=float))
    return flat[np.isfinite(flat)]


def _signed_axis(axes: Axes, values: Floats, results: Floats) -> None:
    """Use the first of three scales that tells the results apart, or else the best of them.

    They are linear, logarithmic on both sides of 0, and the same around the lowest result. The
    ticks always show f itself.
    """
    numbers = tied(results, ROUNDING * np.abs(results))
    results = results[np.unique(numbers, return_index=True)[1]]
    limits = np.array([values.min(), values.max()])
    sizes = np.abs(results[results != 0])
    size = sizes.min() if len(sizes) else -limits[0]
    scales: list[tuple[float, float] | None] = [None] * int(np.ptp(limits) <= 100 * size)
    scales += [(0.0, size / 2)]
    if len(results) > 1:
        scales += [(results[0], np.diff(results).min() / 5)]

    def separation(scale: tuple[float, float] | None) -> float:
        ends, heights = (
            (limits, results) if scale is None else (_up(limits, *scale), _up(results, *scale))
        )
        return min(np.diff(heights).min() / np.ptp(ends), _APART) if len(results) > 1 else _APART

    if (scale := max(scales, key=separation)) is None:
        _linear_axis(axes)
        return
    centre, width = scale

    def down(heights: Any) -> Any:
        return centre + width * np.sinh(np.clip(heights, -600, 600))

    axes.set_yscale("function", functions=(lambda y: _up(y, centre, width), down))
    low, high = _up(limits, centre, width)
    margin = 0.04 * (high - low) or 1
    distances = down(np.linspace(low, high, _TICKS)) - centre
    if high - low > 2 * _TICKS:  # Ticks are then more than a power of ten apart.
        inner = distances[1:]
        distances[1:] = np.sign(inner) * 10 ** np.round(np.log10(np.abs(inner).clip(min=width)))
    ticks = dict(_tick(centre + distance, centre, width) for distance in distances)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(min(down(low - margin), *ticks), max(down(high + margin), *ticks))


def _up(values: Any, centre: float, width: float) -> Any:
    """Linear within `width` of the `centre`, and logarithmic beyond."""
    return np.arcsinh((values - centre) / width)


def _tick(value: float, centre: float, width: float) -> tuple[float, str]:
    """A value near this one with few digits, and its label."""
    decimals = -math.floor(math.log10(max(1.01 * abs(value - centre), width)))
    rounded = round(float(value), decimals) + 0.0
    return rounded, _label(rounded)


def _linear_axis(axes: Axes) -> None:
    """Write each tick in full, since an offset or a factor above the axis would meet the title."""
    axes.yaxis.set_major_locator(MaxNLocator(_TICKS - 2))
    axes.yaxis.set_major_formatter(lambda value, _: _label(float(f"{value:.14g}")))


def _label(value: float) -> str:
    if value and not 1e-3 <= abs(value) < 1e4:
        text = np.format_float_scientific(value, trim="-", exp_digits=1).replace("e+", "e")
    else:
        text = np.format_float_positional(value, trim="-")
    return text.replace("-", "−", value < 0)
