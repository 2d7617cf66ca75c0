"""What a region is written with. Nothing here fetches, waits or stores."""
