"""Entity graphs in and out of their tables, with history. Nothing here knows a jurisdiction."""

from warehouse.persistence.reading import as_of, current
from warehouse.persistence.writing import erase, rewind, write

__all__ = ["as_of", "current", "erase", "rewind", "write"]
