"""A transaction in a run of many, with a second thread to use the time that it spends waiting."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import Connection

from warehouse.database import Warehouse
from warehouse.rows import rare_collections

T = TypeVar("T")


@dataclass(frozen=True)
class Transaction:
    db: Connection
    _pool: ThreadPoolExecutor

    def during_commit(self, work: Callable[[], T]) -> Callable[[], T]:
        """Call it last. What it returns gives the work's result, or raises its error."""
        # Starting at once would take Python's lock before the commit is under way.
        self._pool.submit(time.sleep, 0.001)
        return self._pool.submit(work).result


@contextmanager
def writing(warehouse: Warehouse) -> Iterator[Transaction]:
    """It commits first and then waits for the thread, so nothing is left running."""
    # Collections stay rare past the commit, until the thread has finished too.
    with rare_collections(), ThreadPoolExecutor(1) as pool, warehouse.writing() as db:
        pool.submit(warehouse.flush_log)  # of the transaction before
        yield Transaction(db, pool)
