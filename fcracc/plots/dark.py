"""Keep a figure's marks visible under a dark matplotlib style."""

import colorsys
from typing import Any

from matplotlib.collections import Collection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

_COLOURS_OF = {
    Line2D: ("color", "markerfacecolor", "markeredgecolor"),
    Patch: ("facecolor", "edgecolor"),
    Collection: ("facecolor", "edgecolor"),
    Text: ("color",),
}
_DARK = 0.3  # a brightness, from 0 to 1


def _is_dark(colour: Any) -> bool:
    red, green, blue, alpha = to_rgba(colour)
    return alpha > 0 and 0.299 * red + 0.587 * green + 0.114 * blue < _DARK


def _lightened(colour: Any) -> tuple[float, ...]:
    """The same hue, as far from white as it was from black."""
    red, green, blue, alpha = to_rgba(colour)
    hue, lightness, saturation = colorsys.rgb_to_hls(red, green, blue)
    return *colorsys.hls_to_rgb(hue, max(1 - lightness, 0.65), saturation), alpha


def lighten_on_dark(figure: Figure) -> None:
    """If the panels are dark, lighten the lines, bars and texts that are dark too."""
    if not any(_is_dark(axes.get_facecolor()) for axes in figure.axes):
        return
    backgrounds = [figure.patch, *(axes.patch for axes in figure.axes)]
    backgrounds += [legend.get_frame() for legend in figure.findobj(Legend)]
    for kind, names in _COLOURS_OF.items():
        for artist in figure.findobj(kind):
            if artist in backgrounds or (kind is Collection and artist.get_array() is not None):  # type: ignore[attr-defined]
                continue
            for name in names:
                colour = getattr(artist, f"get_{name}")()
                if (kind is not Collection or len(colour) == 1) and _is_dark(colour):
                    artist.set(**{name: _lightened(colour)})
