"""Invented people, and practice sites that talk like the real ones."""
