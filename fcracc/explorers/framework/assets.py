"""Where the explorers' scripts and style sheets are."""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
