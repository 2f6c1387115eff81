"""Finding noise, and searching under it with means. Start at `answer.py`."""
