"""New York's words for custody, admissions and releases."""

import re
from functools import lru_cache

from models.vocabulary import AdmissionKind, ReleaseKind

REMOVAL_CAVEAT = (
    "New York takes people off its lookup three years after their sentence and supervision end. "
    "People who never return leave first, so a fresh crawl overstates the rates of old cohorts."
)
NO_CRIME = "NO CRIME RECORD AVAIL"
CLASSES_HIGHEST_FIRST = ("A1", "A2", "A3", "A", "B", "C", "D", "E")
OUT_OF_CUSTODY = ("RELEASED", "DISCHARGED")

# The first match wins. The site spells immigration three ways.
_RELEASES = {
    ReleaseKind.DEATH: r"DECEASED",
    ReleaseKind.ESCAPE: r"ABSCONDER|ESCAPE|TEMPORARY RELEASE ARREST",
    ReleaseKind.TRANSFER: r"OTHER AGENCY",
    ReleaseKind.COURT_ORDER: r"COURT ORDERED",
    ReleaseKind.ERROR: r"ERRONEOUS",
    ReleaseKind.ADMINISTRATIVE: r"^OTHER (RELEASE/)?DISCHARGE",
    ReleaseKind.IMMIGRATION: r"IMM?IGRAT",
    ReleaseKind.EXPIRATION: r"MAXIMUM EXPIRATION",
    ReleaseKind.PAROLE: r"PAROLE|MERIT|PRESUMPTIVE|LCTA",
}


@lru_cache(maxsize=1024)
def release_kind(release_type: str | None) -> str:
    text = (release_type or "").upper()
    kinds = (kind for kind, rule in _RELEASES.items() if re.search(rule, text))
    return next(kinds, ReleaseKind.UNKNOWN).value


def admission_kind(admission_type: str | None) -> str | None:
    if not admission_type:
        return None
    if admission_type == "NEW COMMITMENT":
        return AdmissionKind.NEW_COMMITMENT.value
    violation = admission_type.startswith("RETURN FROM PAROLE")
    return (AdmissionKind.VIOLATION if violation else AdmissionKind.OTHER).value
