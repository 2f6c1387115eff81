"""What the Numba kernels are built from. Nothing here is public."""
