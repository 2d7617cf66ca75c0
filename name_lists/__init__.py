"""Names to search for in background scrapes."""
