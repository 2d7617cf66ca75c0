"""What was loaded, kept so that a county's timelines can be worked out again from any file on."""

import sqlalchemy as sa

from warehouse.schema.base import ID, JSON, LOCAL_TIME, Instant, key, metadata, required

files = sa.Table(
    "booking_files",
    metadata,
    key("file_name"),  # in lower case, with no ending
    required("county_name", ID),
    required("kind", ID),
    required("timestamp", LOCAL_TIME),
    required("taken_at", Instant),
    required("row_count", sa.Integer),
    required("is_complete", sa.Boolean),  # false for a scrape that missed rows
    required("is_confirmed", sa.Boolean),
    # The rest follow from the files before this one.
    sa.Column("file_number", sa.Integer),
    sa.Column("is_held", sa.Boolean),  # so small that it drops nobody until it is confirmed
    sa.Column("roster_size", sa.Integer),  # of the latest roster that was believed
    sa.Column("scraped_at", LOCAL_TIME),  # the earliest of its rows' times
    sa.Column("closed_at", LOCAL_TIME),  # no event so far is later
    sa.Index(None, "county_name", "taken_at", "file_name"),
    sa.Index(None, "county_name", "kind", "taken_at"),
)

listings = sa.Table(
    "booking_listings",
    metadata,
    key("file_name"),
    required("entries", JSON),  # [line, row id, scrape time or null] for each row
)

rows = sa.Table(
    "booking_rows",
    metadata,
    key("row_id"),  # a hash, so a row that is the same every day is stored once
    required("county_name", ID),
    required("cells", JSON),
)

IS_WATCHED = "to_file IS NULL AND is_watched"
HAS_TIMER = "to_file IS NULL AND due_at IS NOT NULL"


def _only_where(condition: str, *columns: str) -> sa.Index:
    where = sa.text(condition)
    return sa.Index(None, *columns, sqlite_where=where, postgresql_where=where)


# A booking's `Tracker`, with a new version for each file that changed it.
trackers = sa.Table(
    "booking_trackers",
    metadata,
    key("booking_id"),
    key("from_file", sa.Integer),
    sa.Column("to_file", sa.Integer),
    required("county_name", ID),
    required("family", ID),
    required("is_watched", sa.Boolean),
    sa.Column("due_at", LOCAL_TIME),
    required("standing", sa.Text),
    required("memory", sa.Text),
    sa.Index(None, "family"),
    _only_where(IS_WATCHED, "county_name"),
    _only_where(HAS_TIMER, "county_name", "due_at"),
)

problems = sa.Table(
    "booking_problems",
    metadata,
    key("county_name"),
    key("file_number", sa.Integer),
    key("problem_number", sa.Integer),
    required("file_name", ID),
    sa.Column("line", sa.Integer),
    sa.Column("booking_id", ID),
    required("problem", sa.Text),
    required("detail", sa.Text),  # names fields, and never their values
)
