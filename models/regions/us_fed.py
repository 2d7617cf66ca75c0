"""What the federal locator shows beyond the common fields. A Record's id is the register number."""

from models import fields
from models.inmate import Inmate
from models.record import Record
from models.regions import RegionModels
from models.snapshot import Snapshot


class UsFedFields:
    age: str | None = fields.text()  # there is no birth date
    number_type: str | None = fields.text()
    release_code: str | None = fields.text()
    facility_code: str | None = fields.text()
    facility_type: str | None = fields.text()
    facility_url: str | None = fields.text()


class UsFedInmate(Inmate):
    pass


class UsFedRecord(UsFedFields, Record):
    """The locator has one row a person, so one Record holds all of their stays."""


class UsFedSnapshot(UsFedFields, Snapshot):
    pass


MODELS = RegionModels(UsFedInmate, UsFedRecord, UsFedSnapshot)
