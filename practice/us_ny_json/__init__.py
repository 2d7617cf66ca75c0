"""A practice site that talks like New York's JSON lookup."""
