"""Recognise the user's code and data, and send them to another process."""
