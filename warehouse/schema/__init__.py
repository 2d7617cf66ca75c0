"""The tables. Any change here needs a migration, and a test fails until it has one."""

from warehouse.schema import county, loading, sessions, state, upkeep
from warehouse.schema.base import metadata

__all__ = ["county", "loading", "metadata", "sessions", "state", "upkeep"]
