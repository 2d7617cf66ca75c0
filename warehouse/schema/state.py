"""People in a state's prisons and on its supervision: the state graph and its history."""

from datetime import date
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from warehouse.schema.base import ID, Base, History, Key, belongs_to


class _Person:
    person_id: Mapped[Key]
    state_code: Mapped[str] = mapped_column(ID)
    source: Mapped[str]
    external_id: Mapped[str | None]
    surname: Mapped[str | None]
    given_names: Mapped[str | None]
    birth_date: Mapped[date | None]
    sex: Mapped[str | None]
    race: Mapped[str | None]


class _Record:
    person_id: Mapped[Key]
    record_id: Mapped[Key]
    in_custody: Mapped[bool | None]
    facility: Mapped[str | None]
    county: Mapped[str | None]
    admission_date: Mapped[date | None]
    latest_admission_date: Mapped[date | None]
    release_date: Mapped[date | None]
    release_kind: Mapped[str | None]
    offense: Mapped[str | None]
    offense_category: Mapped[str | None]
    min_sentence_years: Mapped[float | None]
    max_sentence_years: Mapped[float | None]
    no_longer_listed_since: Mapped[date | None]
    other_fields: Mapped[dict[str, Any] | None]


class _Period:
    person_id: Mapped[Key]
    period_id: Mapped[Key]
    start_date: Mapped[date]
    end_date: Mapped[date | None]
    end_reason: Mapped[str | None]
    location: Mapped[str | None]
    correctional_level: Mapped[str | None]
    record_id: Mapped[str | None]
    is_inferred: Mapped[bool]


class _IncarcerationPeriod(_Period):
    purpose: Mapped[str | None]


class _SupervisionPeriod(_Period):
    supervision_type: Mapped[str | None]
    supervising_officer_external_id: Mapped[str | None]
    case_type: Mapped[str | None]
    is_out_of_state: Mapped[bool]


class Person(_Person, Base):
    __tablename__ = "people"


class PersonHistory(_Person, History, Base):
    __tablename__ = "people_history"


class Record(_Record, Base):
    __tablename__ = "records"
    __table_args__ = (belongs_to("person_id", "people"),)


class RecordHistory(_Record, History, Base):
    __tablename__ = "records_history"


class IncarcerationPeriod(_IncarcerationPeriod, Base):
    __tablename__ = "incarceration_periods"
    __table_args__ = (belongs_to("person_id", "people"),)


class IncarcerationPeriodHistory(_IncarcerationPeriod, History, Base):
    __tablename__ = "incarceration_periods_history"


class SupervisionPeriod(_SupervisionPeriod, Base):
    __tablename__ = "supervision_periods"
    __table_args__ = (belongs_to("person_id", "people"),)


class SupervisionPeriodHistory(_SupervisionPeriod, History, Base):
    __tablename__ = "supervision_periods_history"
