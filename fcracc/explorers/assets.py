"""Where the explorers' scripts and style sheets are.

`page.py`, `screen.py` and `timeline.py` call it.
"""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
