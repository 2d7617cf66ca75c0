"""Telling cheaply whether the warehouse has been written, so that what was read can be kept."""

import sqlite3
import time

from sqlalchemy import Connection

from warehouse import database

# A file's time is coarse, so one that is this fresh could change again and keep it.
_SETTLED_SECONDS = 2


def write_mark() -> object:
    """Equal to an earlier one only if nothing has been written since."""
    warehouse = database.warehouse()
    with warehouse.reading() as db:
        if not warehouse.file:
            snapshot = db.exec_driver_sql("SELECT txid_current_snapshot()::text").scalar()
            return warehouse.url, snapshot
        found = [each.stat() for each in (warehouse.file, warehouse.log) if each and each.exists()]
    marks = tuple((each.st_mtime, each.st_size) for each in found if each.st_size)
    settled = all(time.time() - modified > _SETTLED_SECONDS for modified, _ in marks)
    return (warehouse.url, marks) if settled else object()


def mark_within(db: Connection) -> object:
    """Equal at the end of one transaction and the start of another only if nobody wrote between.

    Only SQLite can tell. On PostgreSQL no two marks are equal.
    """
    driver = db.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        return object()
    by_others = db.exec_driver_sql("PRAGMA data_version").scalar()
    return driver, by_others, driver.total_changes
