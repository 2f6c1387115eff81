"""The `fcracc` command."""

from fcracc.cli.parsing import main

__all__ = ["main"]
