"""What fcracc-plus adds on a callable: constraints, integers, noise, and problems of one group.

Start at `recipe.py`. Unless it says otherwise, a step is a share of each variable's range.
"""
