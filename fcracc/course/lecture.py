"""The steps of the lecture: a title, a few words, and a figure, an explorer or a vote."""

import base64
import html
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets

from fcracc.explorers import Explorer
from fcracc.explorers.framework.kernel import is_exporting
from fcracc.plots.fitting import set_fonts
from fcracc.plots.medium import PROJECTOR, drawing_for
from fcracc.plots.picture import Picture
from fcracc_jupyter import MARK

STEP = "fcracc-step"  # in an output's metadata: its title, its minutes and the lecturer's notes

# JupyterLab's bars take 150 px of the window, and a step fills the rest.
_HEIGHT = "calc(100vh - 150px)"
# JupyterLab's arrow keys pass over cells whose code is folded. So scrolling stops at each step.
# A step's code holds the answer and the notes, so nothing is left that a click could unfold.
_STYLE = """<style>
.jp-WindowedPanel-outer:has(.fcracc-step, .fcracc-still) { scroll-snap-type: y mandatory; }
.jp-Cell:has(.fcracc-step, .fcracc-still) { scroll-snap-align: start; scroll-snap-stop: always; }
.jp-Cell:has(.fcracc-step, .fcracc-still)
  :is(.jp-Cell-inputWrapper, .jp-OutputCollapser, .jp-OutputPrompt, .jp-cell-toolbar,
  .jp-OutputArea-promptOverlay) { display: none !important; }
.fcracc-step, .fcracc-still { padding: 0 16px; }
.jupyter-widgets.fcracc-step { margin-bottom: 20px; }
.fcracc-step > * { flex: none; }
.fcracc-step .widget-inline-hbox .widget-label { width: auto !important; }
.fcracc-step > .fcracc-explorer { flex: 0 1 auto; min-height: 0; font-size: 18px;
  --jp-widgets-font-size: 18px; }
.fcracc-step .fcracc-explorer :is(div, button, select, input) { font-size: 18px !important; }
.fcracc-step .fcracc-explorer > .fcracc-status { height: 32px; margin-bottom: -32px; z-index: 1; }
.fcracc-step .fcracc-running { background: var(--jp-layout-color1); }
.fcracc-step .fcracc-explorer .widget-toggle-buttons { display: flex; flex-flow: row; gap: 8px; }
.fcracc-step .fcracc-note { max-height: none !important; }
.fcracc-step .jupyter-widgets.fcracc-tools { display: none; }
</style>"""


class Vote(NamedTuple):
    """A question for a show of hands. The answer stays folded until the lecturer opens it."""

    options: Sequence[str]
    answer: str


def _block(content: str, style: str) -> str:
    return f'<div style="{style}">{content}</div>'


def _vote(vote: Vote, is_alone: bool) -> str:
    size, direction = (32, "column") if is_alone else (22, "row")
    box = "flex:1;border:2px solid #0072B2;border-radius:8px;padding:0.2em 0.5em"
    options = [
        _block(f"<b>{letter}</b>&ensp;{html.escape(text)}", box)
        for letter, text in zip("ABCD", vote.options, strict=False)
    ]
    answer = f"<summary>Answer</summary><b>{html.escape(vote.answer)}</b>"
    folded = f'<details style="min-height:2.7em;color:#007656">{answer}</details>'
    listed = _block(
        "".join(options), f"display:flex;flex-direction:{direction};gap:12px;margin:8px 0"
    )
    return _block(listed + folded, f"flex:none;font-size:{size}px;line-height:1.3")


def _picture(png: bytes) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    style = "flex:0 1 auto;min-height:0;width:100%;object-fit:contain;margin:0"
    return f'<img src="{source}" alt="The figure of this step" style="{style}">'


StepContent = Picture | Explorer | Sequence[str]


def _head(title: str, words: str) -> str:
    return _block(
        _block(html.escape(title), "font-size:36px;font-weight:bold;line-height:1.2")
        + _block(html.escape(words), "font-size:24px;line-height:1.3;margin-bottom:6px"),
        "flex:none",
    )


class Step:
    """One screen of the lecture. The room never sees its `minutes` and `notes`.

    It shows a list of lines in large type, a figure or an explorer, and perhaps a `vote`. Give a
    figure or an explorer as a function that makes it, and it is drawn for the projector, 10
    inches wide and of this `height`.
    """

    def __init__(
        self,
        title: str,
        words: str,
        shown: StepContent | Callable[[], StepContent] = (),
        *,
        vote: Vote | None = None,
        height: float = 3.0,
        minutes: int,
        notes: str,
    ) -> None:
        self._plan = {"title": title, "minutes": minutes, "notes": " ".join(notes.split())}
        self.title, self._words, self._vote = title, words, vote
        with drawing_for(PROJECTOR._replace(height=height)):
            self.shown = shown() if callable(shown) else shown

    def _body(self) -> str:
        shown = self.shown
        if isinstance(shown, Explorer):
            return _picture(shown.wait().image.value) + _block(shown.note.value, "font-size:18px")
        if isinstance(shown, Picture):
            set_fonts(shown, PROJECTOR)
            return _picture(shown._repr_png_())
        style = "font-size:34px;line-height:1.3;margin:0.45em 0 0.45em 1em"
        return "".join(_block(html.escape(line), style) for line in shown)

    def still(self, words: str | None = None, body: str | None = None) -> str:
        """Write the step as HTML that needs no kernel, perhaps with other `words` or `body`."""
        parts = _head(self.title, words or self._words) + (body or self._body())
        if self._vote:
            parts += _vote(self._vote, is_alone=self.shown == ())
        style = f"display:flex;flex-direction:column;height:{_HEIGHT}"
        return f'{_STYLE}<div class="fcracc-still" style="{style}">{parts}</div>'

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data = {}
        if isinstance(self.shown, Explorer) and not is_exporting():
            head = widgets.HTML(_STYLE + _head(self.title, self._words))
            live = widgets.VBox([head, self.shown], layout={"height": _HEIGHT})
            data = live.add_class("fcracc-step")._repr_mimebundle_(**options)
        still = {"text/html": self.still(), "text/plain": self._plan["title"]}
        return data | still, {MARK: True, STEP: self._plan}


def notes_of(notebook: dict[str, Any]) -> str:
    """Write the lecturer's page, in Markdown, from the saved outputs of the lecture."""
    lines, start = [], 0
    for number, output in enumerate(steps_of(notebook), start=1):
        plan = output["metadata"][STEP]
        end = start + plan["minutes"]
        lines.append(f"| {start}–{end} | {number}. {plan['title']} | {plan['notes']} |")
        start = end
    return _NOTES.format(table="\n".join(lines))


def steps_of(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ())]
    return [output for output in outputs if STEP in output.get("metadata", {})]


_NOTES = """# Notes for the lecture

Keep this page on paper or on a second screen. Before the class, open `lecture.ipynb` in JupyterLab
and choose Run ▸ Run All Cells. The steps fit an ordinary window. They are larger in full screen
(F11) and without the side bar (Ctrl+B).

Scroll back to the first step and click its title. Move on with the Page Down key, a presenter's
clicker or the mouse wheel. After you have used a control, click the step's title again, so that the
key does not go to the control.

The class needs no preparation. Take each vote by a show of hands before you open its answer.

| Minutes | Step | What to do and say |
|---|---|---|
{table}
"""
