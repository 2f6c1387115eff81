"""The arms for constraints, integers and problems of one group. Start at `context.py`."""
