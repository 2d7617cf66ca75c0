"""The entities kept in Datastore."""
