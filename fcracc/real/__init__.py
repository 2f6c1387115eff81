"""What fcracc-plus adds for real problems: arms for constraints, integers, noise and one group."""
