"""An explorer without Python: its pictures for some values, and controls that pick among them."""

import base64
import html
import io
import itertools
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from fcracc.explorers import Explorer

Choices = Mapping[str, Sequence[Any]]  # for each control, the values that have pictures

SCRIPT = (Path(__file__).with_name("static") / "frames.js").read_text("utf-8")
STYLE = (Path(__file__).with_name("static") / "frames.css").read_text("utf-8")
QUIZ: Choices = {"question": range(1, 9), "answer": (None, 1, 2, 3, 4)}


def _small(png: bytes) -> str:
    buffer = io.BytesIO()
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(64, Image.Quantize.MAXCOVERAGE).save(buffer, "png")
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _control(name: str, label: str, values: Sequence[Any], start: int) -> str:
    if values[0] is None:  # An answer; any other control takes it back.
        buttons = "".join(
            f'<label{" hidden" * (k == 0)}><input type="radio" name="{name}" value="{k}"'
            f"{' checked' * (k == 0)}> {value}</label>"
            for k, value in enumerate(values)
        )
        return f"<span>{label} {buttons}</span>"
    if isinstance(values[0], str):
        options = "".join(
            f'<option value="{k}"{" selected" * (k == start)}>{html.escape(value)}</option>'
            for k, value in enumerate(values)
        )
        return f'<label>{label} <select name="{name}">{options}</select></label>'
    play = '<button type="button">Play</button> ' * (name == "step")
    track = f'type="range" name="{name}" max="{len(values) - 1}" value="{start}"'
    labels = " ".join(f"{value:g}" for value in values)
    return f'{play}<label>{label} <input {track} data-labels="{labels}"> <output></output></label>'


def frames_html(explorer: Explorer, choices: Choices) -> str:
    """It opens at the explorer's values, where these are among the `choices`."""
    controls = []
    for name, values in choices.items():
        control = explorer.controls[name]
        start = list(values).index(control.value) if control.value in values else 0
        controls.append(_control(name, html.escape(control.description), values, start))
    if "question" in choices:
        controls.append('<button type="button" class="next">Next</button>')
    pictures: dict[str, int] = {}
    frames = {}
    for picked in itertools.product(*(enumerate(values) for values in choices.values())):
        explorer.set(**{name: value for name, (_, value) in zip(choices, picked, strict=True)})
        if explorer.error:
            raise explorer.error
        number = pictures.setdefault(_small(bytes(explorer.image.value)), len(pictures))
        note = re.sub(r"<br>Score: [^<]*", "", explorer.note.value)  # A frame has no past.
        frames[" ".join(str(k) for k, _ in picked)] = number, note
    data = json.dumps({"pictures": list(pictures), "frames": frames}).replace("<", "\\u003c")
    return f"""<div class="frames"><form autocomplete="off">{" ".join(controls)}</form>
<img alt="The figure for the values of the controls"><div role="status"></div>
<script type="application/json">{data}</script></div>"""
