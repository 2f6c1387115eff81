"""The interaction tests that find groups during a run. Start at `linkage.py`."""
