"""Record each subproblem once, replay allocators on the records, and find the best split."""
