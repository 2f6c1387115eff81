"""The lecture as one page of slides. Its cells are run, so that each control can get its frames."""

import ast
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fcracc.course.lecture import Step
from fcracc.explorers import Explorer
from website import frames

# By a step's title, the values for which its controls get pictures.
CHOICES: dict[str, frames.Choices] = {
    "Watch it on two variables": {"coupling": (0, 0.5, 0.96), "step": range(1, 13)},
    "Equal shares waste effort": {"imbalance": range(0, 9, 2)},
    "Greed is best while gains fall": {"iterations": (5, 10, 15, 20, 30), "burst": (0, 20)},
    "You are the allocator": {**frames.QUIZ, "question": range(1, 5)},
    "The estimates sink together": {"alpha": (0.5, 1), "step": range(10, 201, 10)},
    "Why fine-grained?": {"turn": (1, 5, 10, 25, 50, 100)},
    "How close to the best?": {
        "function": ("cec2013-f8", "cec2010-f15"),
        "alpha": (0, 0.5, 0.9, 0.95, 0.98, 0.99),
    },
    "Repair it, and test the repair": {"function": ("cec2010-f15", "cec2010-f3", "cec2013-f8")},
}
# The game has too many ways to go. Its slide has other words, and the values of a finished game.
EXAMPLES = {
    "But we cannot see the future": (
        "Each gain shows only once it is paid for. Here a player took 16 iterations in turn.",
        {"moves": "1 2 3 4 " * 4},
    )
}

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Who should run next?</title>
<style>
  html {{ scroll-snap-type: y mandatory; font-family: system-ui, sans-serif; }}
  body {{ margin: 0; }}
  section {{ height: 100vh; box-sizing: border-box; padding: 4vh 6vw 0; scroll-snap-align: start; }}
  section > div {{ height: 88vh !important; }}
  footer {{ color: #666; font-size: 16px; }}
  summary {{ cursor: pointer; }}
  /* On an upright phone a slide is as tall as it needs, and its figure scrolls sideways. */
  @media (max-width: 800px) {{
    html {{ scroll-snap-type: none; }}
    section {{ height: auto; padding: 24px 12px; border-bottom: 1px solid #ccc; }}
    section > div {{ height: auto !important; overflow-x: auto; }}
    section > div > div, section .frames > :not(img) {{ position: sticky; left: 0; }}
    section .frames {{ overflow-x: auto; }}
    section img {{ min-width: 720px; }}
    section > div > div > div {{ flex-wrap: wrap; }}
  }}
{style}</style>
<!-- Before the slides, so that the keys work while the later pictures still load. -->
<script>{script}</script>
{sections}
</html>
"""
_FOOTER = '{number} of {count}. Move with the arrow keys. <a href="index.html">Back to the site</a>'


def steps_in(notebook: Path) -> Iterator[Step]:
    """Run the lecture's cells, each of which ends with a step."""
    names: dict[str, Any] = {}
    for cell in json.loads(notebook.read_bytes())["cells"]:
        *setup, last = ast.parse("".join(cell["source"])).body
        exec(ast.unparse(ast.Module(setup, [])), names)
        yield eval(ast.unparse(last), names)


def _slide(step: Step, most_values: int | None) -> str:
    if not isinstance(step.shown, Explorer):
        return step.still()
    if step.title in EXAMPLES:
        words, values = EXAMPLES[step.title]
        step.shown.set(**values)
        return step.still(words=words)
    if step.title not in CHOICES:
        raise SystemExit(f"The step {step.title!r} needs a line in website/slides.py.")
    choices = {name: values[:most_values] for name, values in CHOICES[step.title].items()}
    return step.still(body=frames.frames_html(step.shown, choices))


def page(notebook: Path, most_values: int | None = None) -> str:
    """With `most_values`, each control gets only so many, which is quicker."""
    slides = [_slide(step, most_values) for step in steps_in(notebook)]
    sections = [
        f'<section id="{number}">{slide}'
        f"<footer>{_FOOTER.format(number=number, count=len(slides))}</footer></section>"
        for number, slide in enumerate(slides, start=1)
    ]
    keys = (Path(__file__).with_name("static") / "slides.js").read_text("utf-8")
    return _PAGE.format(
        sections="\n".join(sections), style=frames.STYLE, script=keys + frames.SCRIPT
    )
