"""The first schema. It shares nothing with `warehouse.schema`, which will move on."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
LOCAL_TIME = sa.DateTime()
INSTANT = sa.DateTime(timezone=True)

MINIMAL_BOOKINGS = """
CREATE VIEW minimal_bookings AS
SELECT b.booking_id, b.booking_id_string, b.county_name, b.booking_timestamp, b.release_timestamp,
       min(CASE WHEN c.severity = 'misdemeanor' THEN 1 ELSE 0 END) AS known_misdemeanor
FROM bookings b LEFT JOIN charges c ON c.booking_id = b.booking_id
GROUP BY b.booking_id
HAVING max(CASE WHEN c.severity IN ('felony', 'felony&misdemeanor') THEN 1 ELSE 0 END) = 0
"""


def upgrade() -> None:
    _bookings()
    _loading()
    _people()
    _sessions()
    _upkeep()
    op.execute(MINIMAL_BOOKINGS)


def _bookings() -> None:
    _table(
        "counties",
        key("county_name", ID),
        required("current_roster", sa.Boolean),
        required("release_info", sa.Boolean),
        sa.Column("stale_days", sa.Integer),
        sa.Column("expire_days", sa.Integer),
        sa.Column("stale_events", sa.Text),
        sa.Column("expire_events", sa.Text),
        required("timezone", sa.Text),
        required("definition", sa.JSON),
    )
    _table(
        "bookings",
        key("booking_id", ID),
        required("booking_id_string", sa.Text),
        required("county_name", ID),
        sa.Column("booking_timestamp", LOCAL_TIME),
        sa.Column("release_timestamp", LOCAL_TIME),
        sa.Column("url", sa.Text),
        sa.Column("processing_numbers", sa.Text),
        sa.Column("facility", sa.Text),
        sa.Column("other", sa.Text),
        sa.Column("notes", sa.Text),
        parent=("counties", "county_name"),
        history=True,
    )
    _table(
        "inmates",
        key("booking_id", ID),
        sa.Column("inmate_id", sa.Text),
        sa.Column("inmate_lastname", sa.Text),
        sa.Column("inmate_firstname", sa.Text),
        sa.Column("inmate_middlename", sa.Text),
        sa.Column("inmate_sex", sa.Text),
        sa.Column("inmate_race", sa.Text),
        sa.Column("inmate_age", sa.Integer),
        sa.Column("inmate_dob", sa.Text),
        sa.Column("inmate_address", sa.Text),
        parent=("bookings", "booking_id"),
        history=True,
    )
    _table(
        "charges",
        key("booking_id", ID),
        key("charge_number", sa.Integer),
        sa.Column("agency", sa.Text),
        sa.Column("charges", sa.Text),
        sa.Column("severity", sa.Text),
        sa.Column("current_status", sa.Text),
        sa.Column("court_dates", sa.Text),
        parent=("bookings", "booking_id"),
        history=True,
    )
    _table(
        "bonds",
        key("booking_id", ID),
        key("bond_number", sa.Integer),
        sa.Column("charge_number", sa.Integer),
        sa.Column("bond_amount", sa.Double),
        sa.Column("bond_text", sa.Text),
        parent=("bookings", "booking_id"),
        history=True,
    )
    _table(
        "timelines",
        key("booking_id", ID),
        key("timestamp", LOCAL_TIME),
        key("sequence", sa.Integer),
        required("event", sa.Text),
        sa.Column("notes", sa.Text),
        sa.Column("days_jailed", sa.Integer),
        sa.Column("total_days_jailed", sa.Integer),
        required("file_number", sa.Integer),
        parent=("bookings", "booking_id"),
        sqlite_with_rowid=False,
    )


def _loading() -> None:
    _table(
        "booking_files",
        key("file_name", ID),
        required("county_name", ID),
        required("kind", ID),
        required("timestamp", LOCAL_TIME),
        required("taken_at", INSTANT),
        required("row_count", sa.Integer),
        required("is_complete", sa.Boolean),
        required("is_confirmed", sa.Boolean),
        sa.Column("file_number", sa.Integer),
        sa.Column("is_held", sa.Boolean),
        sa.Column("roster_size", sa.Integer),
        sa.Column("scraped_at", LOCAL_TIME),
        sa.Column("closed_at", LOCAL_TIME),
    )
    _index("booking_files", ["county_name", "kind", "taken_at"])
    _index("booking_files", ["county_name", "taken_at", "file_name"])
    _table("booking_listings", key("file_name", ID), required("entries", sa.JSON))
    _table(
        "booking_rows", key("row_id", ID), required("county_name", ID), required("cells", sa.JSON)
    )
    _table(
        "booking_trackers",
        key("booking_id", ID),
        key("from_file", sa.Integer),
        sa.Column("to_file", sa.Integer),
        required("county_name", ID),
        required("family", ID),
        required("is_watched", sa.Boolean),
        sa.Column("due_at", LOCAL_TIME),
        required("standing", sa.Text),
        required("memory", sa.Text),
    )
    _index("booking_trackers", ["county_name"], "to_file IS NULL AND is_watched")
    _index("booking_trackers", ["county_name", "due_at"], "to_file IS NULL AND due_at IS NOT NULL")
    _index("booking_trackers", ["family"])
    _table(
        "booking_problems",
        key("county_name", ID),
        key("file_number", sa.Integer),
        key("problem_number", sa.Integer),
        required("file_name", ID),
        sa.Column("line", sa.Integer),
        sa.Column("booking_id", ID),
        required("problem", sa.Text),
        required("detail", sa.Text),
    )


def _people() -> None:
    _table(
        "people",
        key("person_id", ID),
        required("state_code", ID),
        required("source", sa.Text),
        sa.Column("external_id", sa.Text),
        sa.Column("surname", sa.Text),
        sa.Column("given_names", sa.Text),
        sa.Column("birth_date", sa.Date),
        sa.Column("sex", sa.Text),
        sa.Column("race", sa.Text),
        history=True,
    )
    _table(
        "records",
        key("person_id", ID),
        key("record_id", ID),
        sa.Column("in_custody", sa.Boolean),
        sa.Column("facility", sa.Text),
        sa.Column("county", sa.Text),
        sa.Column("admission_date", sa.Date),
        sa.Column("latest_admission_date", sa.Date),
        sa.Column("release_date", sa.Date),
        sa.Column("release_kind", sa.Text),
        sa.Column("offense", sa.Text),
        sa.Column("offense_category", sa.Text),
        sa.Column("min_sentence_years", sa.Double),
        sa.Column("max_sentence_years", sa.Double),
        sa.Column("no_longer_listed_since", sa.Date),
        sa.Column("other_fields", sa.JSON),
        parent=("people", "person_id"),
        history=True,
    )
    _table(
        "incarceration_periods",
        key("person_id", ID),
        key("period_id", ID),
        sa.Column("purpose", sa.Text),
        required("start_date", sa.Date),
        sa.Column("end_date", sa.Date),
        sa.Column("end_reason", sa.Text),
        sa.Column("location", sa.Text),
        sa.Column("correctional_level", sa.Text),
        sa.Column("record_id", sa.Text),
        required("is_inferred", sa.Boolean),
        parent=("people", "person_id"),
        history=True,
    )
    _table(
        "supervision_periods",
        key("person_id", ID),
        key("period_id", ID),
        sa.Column("supervision_type", sa.Text),
        sa.Column("supervising_officer_external_id", sa.Text),
        sa.Column("case_type", sa.Text),
        required("is_out_of_state", sa.Boolean),
        required("start_date", sa.Date),
        sa.Column("end_date", sa.Date),
        sa.Column("end_reason", sa.Text),
        sa.Column("location", sa.Text),
        sa.Column("correctional_level", sa.Text),
        sa.Column("record_id", sa.Text),
        required("is_inferred", sa.Boolean),
        parent=("people", "person_id"),
        history=True,
    )


def _sessions() -> None:
    _table(
        "dataflow_sessions",
        key("person_id", ID),
        key("dataflow_session_id", sa.Integer),
        required("state_code", ID),
        required("start_date", sa.Date),
        required("end_date", sa.Date),
        required("metric_source", sa.Text),
        required("compartment_level_1", sa.Text),
        sa.Column("compartment_level_2", sa.Text),
        sa.Column("compartment_location", sa.Text),
        sa.Column("correctional_level", sa.Text),
        sa.Column("supervising_officer_external_id", sa.Text),
        sa.Column("case_type", sa.Text),
        required("session_attributes", sa.JSON),
        required("is_inferred", sa.Boolean),
        required("last_day_of_data", sa.Date),
    )
    _table(
        "compartment_sessions",
        key("person_id", ID),
        key("session_id", sa.Integer),
        required("state_code", ID),
        required("start_date", sa.Date),
        required("end_date", sa.Date),
        sa.Column("compartment_level_1", sa.Text),
        sa.Column("compartment_level_2", sa.Text),
        required("dataflow_session_id_start", sa.Integer),
        required("dataflow_session_id_end", sa.Integer),
        required("session_length_days", sa.Integer),
        required("is_inferred", sa.Boolean),
        required("last_day_of_data", sa.Date),
    )
    _table(
        "location_sessions",
        key("person_id", ID),
        key("location_session_id", sa.Integer),
        required("state_code", ID),
        required("start_date", sa.Date),
        required("end_date", sa.Date),
        sa.Column("compartment_location", sa.Text),
        required("dataflow_session_id_start", sa.Integer),
        required("dataflow_session_id_end", sa.Integer),
        required("session_length_days", sa.Integer),
        required("is_inferred", sa.Boolean),
        required("last_day_of_data", sa.Date),
    )
    _table(
        "supervision_officer_sessions",
        key("person_id", ID),
        key("supervision_officer_session_id", sa.Integer),
        required("state_code", ID),
        required("start_date", sa.Date),
        required("end_date", sa.Date),
        sa.Column("supervising_officer_external_id", sa.Text),
        required("dataflow_session_id_start", sa.Integer),
        required("dataflow_session_id_end", sa.Integer),
        required("session_length_days", sa.Integer),
        required("is_inferred", sa.Boolean),
        required("last_day_of_data", sa.Date),
    )


def _upkeep() -> None:
    _table(
        "aggregates",
        key("jurisdiction", ID),
        key("date", sa.Date),
        key("measure", ID),
        required("value", sa.Double),
        required("source", sa.Text),
    )
    _table(
        "aggregates_history",
        key("jurisdiction", ID),
        key("date", sa.Date),
        key("measure", ID),
        required("value", sa.Double),
        required("source", sa.Text),
        key("valid_from", INSTANT),
        sa.Column("valid_to", INSTANT),
    )
    _table(
        "population_coverage",
        key("state_code", ID),
        key("source", ID),
        key("population", ID),
        required("last_day", sa.Date),
    )
    _table("person_links", key("person_id", ID), required("linked_person_id", ID))
    _table("synced_people", key("person_id", ID), required("fingerprint", sa.Text))
    _table("outdated_states", key("state_code", ID))
    _table("forgotten", key("mark", ID))
    _table("restores", key("backup_id", ID))


def key(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _table(
    name: str,
    *columns: sa.Column[Any],
    parent: tuple[str, str] | None = None,
    history: bool = False,
    **options: Any,
) -> None:
    if history:
        copies = [
            sa.Column(
                c.name, c.type, primary_key=c.primary_key, nullable=c.nullable, autoincrement=False
            )
            for c in columns
        ]
        validity = [key("valid_from", INSTANT), sa.Column("valid_to", INSTANT)]
        _table(f"{name}_history", *copies, *validity, required("is_removed", sa.Boolean))
    keys = [column.name for column in columns if column.primary_key]
    constraints: list[sa.Constraint] = [sa.PrimaryKeyConstraint(*keys, name=f"{name}_key")]
    if parent:
        constraints.append(
            sa.ForeignKeyConstraint(
                [parent[1]],
                [".".join(parent)],
                name=f"{name}_to_{parent[0]}",
                deferrable=True,
                initially="DEFERRED",
            )
        )
    op.create_table(name, *columns, *constraints, **options)


def _index(table: str, columns: list[str], where: str | None = None) -> None:
    only = sa.text(where) if where else None
    name = f"{table}_by_{'_'.join(columns)}"
    op.create_index(name, table, columns, sqlite_where=only, postgresql_where=only)
