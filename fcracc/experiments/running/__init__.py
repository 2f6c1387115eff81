"""Plan the runs of a campaign, tell them apart, and make them."""
