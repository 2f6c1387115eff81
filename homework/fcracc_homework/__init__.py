"""The homework with its key, and `fcracc mark`, which marks it in a sandbox."""
