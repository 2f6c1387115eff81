"""Statistics, and the tables that show them."""
