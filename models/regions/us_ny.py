"""What New York's lookup shows beyond the common fields. A Record's id is its DIN."""

from datetime import date

from models import fields
from models.inmate import Inmate
from models.record import Record
from models.regions import RegionModels
from models.snapshot import Snapshot


class UsNyFields:
    earliest_release_type: str | None = fields.text()
    parole_hearing_month: str | None = fields.text()  # 2006-10
    parole_hearing_type: str | None = fields.text()
    parole_max_expiration_date: date | None = fields.day()
    post_release_max_expiration_date: date | None = fields.day()
    parole_board_discharge_date: date | None = fields.day()


class UsNyInmate(Inmate):
    """The lookup shows no person id, and nothing else that belongs to a person and not a term."""


class UsNyRecord(UsNyFields, Record):
    pass


class UsNySnapshot(UsNyFields, Snapshot):
    pass


MODELS = RegionModels(UsNyInmate, UsNyRecord, UsNySnapshot)
