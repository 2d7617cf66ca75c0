"""The Flask app and the `recidia` command."""
