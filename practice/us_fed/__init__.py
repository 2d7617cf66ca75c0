"""A practice site that talks like the federal locator."""
