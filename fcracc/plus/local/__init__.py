"""Local searches from x*: coordinate search and L-BFGS."""
