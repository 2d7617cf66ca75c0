"""The Federal Bureau of Prisons."""
