"""Population sessions: unbroken runs of days in which nothing about a person's custody changes."""
