"""A file from which a run can go on after a crash."""
