"""The published algorithms as recipes, and the baselines that have a loop of their own."""
