"""What every explorer is built from. Start at `explorer.py`."""
