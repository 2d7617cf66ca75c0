"""Opening Datastore for use."""

from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakSet

from google.cloud import ndb

from gae.clients import Clients, clients
from models import regions, storage_format

_checked: WeakSet[Clients] = WeakSet()


@contextmanager
def open_store() -> Iterator[None]:
    """An ndb context on data in the current format. Inside another one, it does nothing."""
    current, outer = clients(), ndb.get_context(raise_context_error=False)
    if outer and outer.client is current.ndb:
        yield
        return
    # ndb's cache would answer queries with stale objects, and grow without limit during a scan.
    context = ndb.Context(current.ndb, cache_policy=False).use() if outer else None
    with context or current.ndb.context(cache_policy=False):
        if current not in _checked:
            regions.import_all()
            storage_format.bring_up_to_date()
            _checked.add(current)
        yield
