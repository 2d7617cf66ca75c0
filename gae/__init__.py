"""The platform: settings, clock, access checks, Datastore and Cloud Tasks."""
