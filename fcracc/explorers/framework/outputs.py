"""An explorer's outputs in a notebook cell, which are all that a saved notebook keeps of it."""

import base64
import html
import uuid
from typing import Any, NamedTuple

from IPython.display import display, update_display

from fcracc_jupyter import LIVE, MARK, NOTE

DESCRIPTION = "An explorer: run this cell in JupyterLab to use it."

Bundle = tuple[dict[str, Any], dict[str, Any]]  # an output's data and metadata


class Still(NamedTuple):
    """A picture and a note that stand for an explorer where no kernel runs."""

    png: bytes = b""
    note: str = "The explorer had no picture yet."
    caption: str = ""
    code: str = ""

    def bundle(self) -> Bundle:
        if not self.png:
            return {"text/plain": DESCRIPTION, "text/html": self.note}, {MARK: True}
        data = {"text/plain": DESCRIPTION, "image/png": base64.b64encode(self.png).decode()}
        return data, {MARK: True, NOTE: self.note, "image/png": {"width": 1000}}

    def settings_bundle(self) -> Bundle:
        words = f"Saved with {self.caption}. To go on from this view, run:"
        text = f"{self.note if self.png else ''}<p>{html.escape(words)}<br>"
        text += f"<code>{html.escape(self.code)}</code></p>"
        shown = f'<div class="fcracc-saved mathjax_ignore">{text if self.caption else ""}</div>'
        return {"text/plain": f"{words}\n{self.code}", "text/html": shown}, {}


class SavedCopy:
    """Two hidden outputs of a cell, which copy what its explorer shows into the saved notebook."""

    def __init__(self) -> None:
        self._ids: list[str] = []

    def display_after(self, widget: dict[str, Any], still: Still) -> None:
        display(widget, raw=True, metadata={LIVE: True})
        self._ids = self._ids or [uuid.uuid4().hex, uuid.uuid4().hex]
        self._send(display, still)

    def update(self, still: Still) -> None:
        if self._ids:
            self._send(update_display, still)

    def _send(self, send: Any, still: Still) -> None:
        bundles = still.bundle(), still.settings_bundle()
        for display_id, (data, metadata) in zip(self._ids, bundles, strict=True):
            send(data, raw=True, metadata=metadata, display_id=display_id)
