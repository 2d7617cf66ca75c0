"""A practice site that talks like a Brooks Jeffrey jail roster."""
