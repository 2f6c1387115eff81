"""`fcracc mark`: from what students handed in to marks and feedback. Start at `command.py`."""
