"""What a checker says."""

import html
from typing import NamedTuple

_LOOKS = {
    "right": ("✓ Right.", "#009E73"),
    "wrong": ("✗ Not yet.", "#D55E00"),
    "untouched": ("Not started.", "#888888"),
}


class Verdict(NamedTuple):
    kind: str  # right, wrong or untouched
    text: str

    def __repr__(self) -> str:
        return f"{_LOOKS[self.kind][0]} {self.text}"

    def _repr_html_(self) -> str:
        headline, colour = _LOOKS[self.kind]
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {colour};'
            f'padding:4px 10px;white-space:pre-wrap">'
            f"<b>{headline}</b> {html.escape(self.text)}</div>"
        )


UNTOUCHED = Verdict(
    "untouched",
    "It returns nothing so far. Replace the ... with your code, end with a return, "
    "and run this cell again.",
)
