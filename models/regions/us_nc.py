"""What North Carolina's bulk files hold beyond the common fields.

A Record is one commitment, and its id is the person's id and the commitment's prefix: 0123456-BA.
"""

from datetime import date

from models import fields
from models.inmate import Inmate
from models.record import Record
from models.regions import RegionModels
from models.snapshot import Snapshot


class UsNcFields:
    sentence_begin_date: date | None = fields.day()
    parole_begin_date: date | None = fields.day()
    new_period_flag: str | None = fields.text()  # Y if it began a new period of incarceration


class UsNcInmate(Inmate):
    """Its `person_id` is the state's offender number."""


class UsNcRecord(UsNcFields, Record):
    pass


class UsNcSnapshot(UsNcFields, Snapshot):
    pass


MODELS = RegionModels(UsNcInmate, UsNcRecord, UsNcSnapshot)
