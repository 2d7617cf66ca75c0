"""What the application works with. A child does not repeat its root's id."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any


@dataclass(frozen=True, slots=True)
class Inmate:
    inmate_id: str | None = None
    inmate_lastname: str | None = None
    inmate_firstname: str | None = None
    inmate_middlename: str | None = None
    inmate_sex: str | None = None
    inmate_race: str | None = None
    inmate_age: int | None = None
    inmate_dob: str | None = None  # a date, or a year alone
    inmate_address: str | None = None


@dataclass(frozen=True, slots=True)
class Charge:
    charge_number: int
    agency: str | None = None
    charges: str | None = None
    severity: str | None = None
    current_status: str | None = None
    court_dates: str | None = None


@dataclass(frozen=True, slots=True)
class Bond:
    bond_number: int
    charge_number: int | None = None  # None if it is not for one charge
    bond_amount: float | None = None
    bond_text: str | None = None


@dataclass(frozen=True, slots=True)
class Booking:
    """The root of a county graph. Its times are on the jail's clock."""

    booking_id: str
    booking_id_string: str
    county_name: str
    booking_timestamp: datetime | None = None
    release_timestamp: datetime | None = None
    url: str | None = None
    processing_numbers: str | None = None
    facility: str | None = None
    other: str | None = None
    notes: str | None = None
    inmate: Inmate | None = None
    charges: tuple[Charge, ...] = ()
    bonds: tuple[Bond, ...] = ()


@dataclass(frozen=True, slots=True)
class Record:
    """One term, as its source shows it."""

    record_id: str
    in_custody: bool | None = None
    facility: str | None = None
    county: str | None = None
    admission_date: date | None = None
    latest_admission_date: date | None = None
    release_date: date | None = None
    release_kind: str | None = None
    offense: str | None = None
    offense_category: str | None = None
    min_sentence_years: float | None = None
    max_sentence_years: float | None = None
    no_longer_listed_since: date | None = None
    other_fields: dict[str, Any] | None = None  # as JSON holds them, so dates are text


@dataclass(frozen=True, slots=True)
class Period:
    period_id: str
    start_date: date
    end_date: date | None = None  # the day it ended, which is not counted; None while it lasts
    end_reason: str | None = None
    location: str | None = None
    correctional_level: str | None = None
    record_id: str | None = None
    is_inferred: bool = False


@dataclass(frozen=True, slots=True)
class IncarcerationPeriod(Period):
    purpose: str | None = None


@dataclass(frozen=True, slots=True)
class SupervisionPeriod(Period):
    supervision_type: str | None = None
    supervising_officer_external_id: str | None = None
    case_type: str | None = None
    is_out_of_state: bool = False


@dataclass(frozen=True, slots=True)
class Person:
    """The root of a state graph."""

    person_id: str
    state_code: str
    source: str  # sync or file
    external_id: str | None = None
    surname: str | None = None
    given_names: str | None = None
    birth_date: date | None = None
    sex: str | None = None
    race: str | None = None
    records: tuple[Record, ...] = ()
    incarceration_periods: tuple[IncarcerationPeriod, ...] = ()
    supervision_periods: tuple[SupervisionPeriod, ...] = ()
