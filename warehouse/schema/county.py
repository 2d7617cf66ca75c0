"""Jail bookings: the county graph, its history, and timelines."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from warehouse.schema.base import (
    ID,
    JSON,
    LOCAL_TIME,
    Base,
    History,
    Key,
    Number,
    belongs_to,
    key,
    metadata,
    required,
)

counties = sa.Table(
    "counties",
    metadata,
    key("county_name"),
    required("current_roster", sa.Boolean),
    required("release_info", sa.Boolean),
    sa.Column("stale_days", sa.Integer),
    sa.Column("expire_days", sa.Integer),
    sa.Column("stale_events", sa.Text),
    sa.Column("expire_events", sa.Text),
    required("timezone", sa.Text),
    required("definition", JSON),  # all of it, as counties.yaml would give it
)


class _Booking:
    booking_id: Mapped[Key]
    booking_id_string: Mapped[str]
    county_name: Mapped[str] = mapped_column(ID)
    booking_timestamp: Mapped[datetime | None]
    release_timestamp: Mapped[datetime | None]
    url: Mapped[str | None]
    processing_numbers: Mapped[str | None]
    facility: Mapped[str | None]
    other: Mapped[str | None]
    notes: Mapped[str | None]


class _Inmate:
    booking_id: Mapped[Key]
    inmate_id: Mapped[str | None]
    inmate_lastname: Mapped[str | None]
    inmate_firstname: Mapped[str | None]
    inmate_middlename: Mapped[str | None]
    inmate_sex: Mapped[str | None]
    inmate_race: Mapped[str | None]
    inmate_age: Mapped[int | None]
    inmate_dob: Mapped[str | None]
    inmate_address: Mapped[str | None]


class _Charge:
    booking_id: Mapped[Key]
    charge_number: Mapped[Number]
    agency: Mapped[str | None]
    charges: Mapped[str | None]
    severity: Mapped[str | None]
    current_status: Mapped[str | None]
    court_dates: Mapped[str | None]


class _Bond:
    booking_id: Mapped[Key]
    bond_number: Mapped[Number]
    charge_number: Mapped[int | None]
    bond_amount: Mapped[float | None]
    bond_text: Mapped[str | None]


class Booking(_Booking, Base):
    __tablename__ = "bookings"
    __table_args__ = (belongs_to("county_name", "counties"),)


class BookingHistory(_Booking, History, Base):
    __tablename__ = "bookings_history"


class Inmate(_Inmate, Base):
    __tablename__ = "inmates"
    __table_args__ = (belongs_to("booking_id", "bookings"),)


class InmateHistory(_Inmate, History, Base):
    __tablename__ = "inmates_history"


class Charge(_Charge, Base):
    __tablename__ = "charges"
    __table_args__ = (belongs_to("booking_id", "bookings"),)


class ChargeHistory(_Charge, History, Base):
    __tablename__ = "charges_history"


class Bond(_Bond, Base):
    __tablename__ = "bonds"
    __table_args__ = (belongs_to("booking_id", "bookings"),)


class BondHistory(_Bond, History, Base):
    __tablename__ = "bonds_history"


timelines = sa.Table(
    "timelines",
    metadata,
    key("booking_id"),
    key("timestamp", LOCAL_TIME),
    key("sequence", sa.Integer),  # from 1, among one booking's events at one timestamp
    required("event", sa.Text),
    sa.Column("notes", sa.Text),
    sa.Column("days_jailed", sa.Integer),
    sa.Column("total_days_jailed", sa.Integer),
    required("file_number", sa.Integer),  # of the county's file that showed it
    belongs_to("booking_id", "bookings"),
    sqlite_with_rowid=False,
)

# A view, which the first migration defines.
minimal_bookings = sa.table(
    "minimal_bookings",
    sa.column("booking_id", ID),
    sa.column("booking_id_string", sa.Text),
    sa.column("county_name", ID),
    sa.column("booking_timestamp", LOCAL_TIME),
    sa.column("release_timestamp", LOCAL_TIME),
    sa.column("known_misdemeanor", sa.Integer),
)
