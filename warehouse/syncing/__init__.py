"""Bringing what Datastore holds across to the warehouse."""
