"""`minimize`, and all that stands between a user's function and the core."""
