"""Builds the static site from the notebooks, the manual and the docstrings."""
