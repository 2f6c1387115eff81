"""Evaluate the user's function in other processes."""
