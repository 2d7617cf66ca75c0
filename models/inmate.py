"""One person, as far as the source or an exact match can tell."""

import hashlib
import re
import unicodedata
from datetime import date

from google.cloud.ndb import polymodel

from gae import bulk
from models import fields

_APART = re.compile(r"[\W_]+")


class Inmate(polymodel.PolyModel):
    """Keyed by `inmate_id`. Its details come from the first Record stored, and Records disagree."""

    region: str = fields.text()
    person_id: str | None = fields.text()  # the source's own, where it has one
    inmate_id_is_fuzzy: bool = fields.flag()
    surname: str | None = fields.text()
    given_names: str | None = fields.text()
    birth_date: date | None = fields.day()
    sex: str | None = fields.text()
    race: str | None = fields.text()
    # `name_words` of every spelling on the person's Records, for search.
    name_words: list[str] = fields.texts(indexed=True)


def name_words(*parts: str | None) -> list[str]:
    """Letter case is ignored, and punctuation reads as a space."""
    name = " ".join([part for part in parts if part])
    if not name.isascii():
        visible = "".join(c for c in name if unicodedata.category(c) != "Cf")
        name = unicodedata.normalize("NFKC", visible)
    return _APART.sub(" ", name.upper()).split()


def inmate_id(region: str, *identity: object) -> str:
    """A hash, so that keys carry no personal details and spread evenly over a key range."""
    digest = hashlib.sha256("|".join(map(str, identity)).encode()).hexdigest()
    return f"{region}:{digest[:20]}"


def people_of(region: str) -> tuple[bulk.Path, bulk.Path]:
    """The key range of a region's Inmates, and so of their Records and Snapshots too."""
    return bulk.named("Inmate", f"{region}:")
