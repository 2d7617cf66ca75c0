"""Finding one person's records where the source has no person id, and overriding what is found."""

from ingest.linking.overrides import (
    LinkEnd,
    LinkView,
    confirm,
    find_inmate,
    links_of,
    list_links,
    reject,
    reset,
)
from ingest.linking.refresh import Refresh, estimate_false_links, refresh_links

__all__ = [
    "LinkEnd",
    "LinkView",
    "Refresh",
    "confirm",
    "estimate_false_links",
    "find_inmate",
    "links_of",
    "list_links",
    "refresh_links",
    "reject",
    "reset",
]
