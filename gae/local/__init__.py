"""The embedded runtime: Datastore, Cloud Tasks and cron on SQLite."""
