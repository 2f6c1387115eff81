"""Read the result files that researchers write."""
