"""The lecture as one page of slides, made from the notebook's saved outputs."""

import json
from pathlib import Path

from fcracc.course.lecture import steps_of

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=1366">
<link rel="icon" href="data:,">
<title>Who should run next?</title>
<style>
  html {{ scroll-snap-type: y mandatory; font-family: system-ui, sans-serif; }}
  body {{ margin: 0; }}
  section {{ height: 100vh; box-sizing: border-box; padding: 4vh 6vw 0; scroll-snap-align: start; }}
  section > div {{ height: 88vh !important; }}
  footer {{ color: #666; font-size: 16px; }}
  summary {{ cursor: pointer; }}
</style>
<!-- Before the slides, so that the keys work while the later pictures still load. -->
<script>
  const steps = {{
    ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1,
  }};
  addEventListener("keydown", (event) => {{
    if (!(event.key in steps)) return;
    event.preventDefault();
    const wanted = Math.round(scrollY / innerHeight) + steps[event.key];
    document.querySelectorAll("section")[wanted]?.scrollIntoView();
  }});
</script>
{sections}
</html>
"""
_FOOTER = "{number} of {count}. Move with the arrow keys. The figures are stills of the notebook."


def page(notebook: Path) -> str:
    steps = steps_of(json.loads(notebook.read_bytes()))
    sections = [
        f'<section id="{number}">{"".join(step["data"]["text/html"])}'
        f"<footer>{_FOOTER.format(number=number, count=len(steps))}</footer></section>"
        for number, step in enumerate(steps, start=1)
    ]
    return _PAGE.format(sections="\n".join(sections))
