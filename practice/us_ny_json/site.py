"""New York's JSON lookup, as other people's clients describe it.

No real reply has been seen. Keys that start with `invented` stand for fields whose real keys are
unknown; `us_ny_keys.yaml` in this folder maps them. The error's wording is invented too, as is
repeating the last row at the top of the next page.
"""

from collections.abc import Mapping

from practice.site import NOT_FOUND, Answer, Asked, html_answer, json_answer
from practice.us_ny.commitments import Commitment
from practice.us_ny.listing import ListingSite

_PAGE_ROWS = 10
_BY_DIN = "/IncarceratedPerson/SearchByDin"
_BY_NAME = "/IncarceratedPerson/SearchByName"
_SHELL = '<div id="app">Loading...</div><script src="_framework/blazor.webassembly.js"></script>'
_KEYS = {
    "din": "DIN",
    "name": "name",
    "dateOfBirth": "DOB",
    "race": "race",
    "status": "custodyStatus",
    "facility": "housing",
    "county": "county",
    "minSentence": "minSentence",
    "maxSentence": "maxSentence",
    "earliestReleaseDate": "earliestReleaseDate",
    "earliestReleaseType": "earliestReleaseType",
    "paroleHearingDate": "paroleHearingDate",
    "paroleHearingType": "paroleHearingType",
    "paroleEligDate": "paroleEligibilityDate",
    "inventedSex": "sex",
    "inventedReceivedFirst": "dateReceivedOriginal",
    "inventedReceivedLast": "dateReceivedCurrent",
    "inventedMaxExpiration": "maxExpirationDate",
}


class NewYorkJsonSite(ListingSite):
    layout_changes: Mapping[bytes, bytes] = {b'"persons"': b'"people"', b'"din"': b'"id"'}

    def answer(self, asked: Asked) -> Answer:
        match asked.path, asked.json:
            case "/", _:
                return html_answer("Practice lookup", _SHELL, "form")
            case path, str(din) if path == _BY_DIN:
                return self._person(self.listing.find(din))
            case path, {"clickNextFlag": "Y", "clickNextDin": str(din)} if path == _BY_NAME:
                return self._names(self.listing.position.get(din, len(self.listing.rows)))
            case path, {"lastName": str(surname), "firstName": str(first)} if path == _BY_NAME:
                return self._names(self.listing.nearest(surname.upper(), first.upper()))
        return NOT_FOUND

    def with_wrong_person(self, asked: Asked) -> Answer | None:
        other = self.listing.someone_else(asked.json) if asked.path == _BY_DIN else None
        return self._person(other) if other else None

    def with_no_rows(self, asked: Asked) -> Answer | None:
        return self._names(len(self.listing.rows)) if asked.path == _BY_NAME else None

    def _names(self, start: int) -> Answer:
        rows = [
            {key: row.cells[_KEYS[key]] for key in ("din", "name", "facility")}
            for row in self.listing.rows[start : start + _PAGE_ROWS]
        ]
        return json_answer({"persons": rows}, "list")

    def _person(self, found: Commitment | None) -> Answer:
        if found is None:
            return json_answer({"error": True, "userDisplayableMessage": "No such DIN."}, "other")
        released, _, how = found.cells["latestRelease"].partition(" ")
        reply: dict[str, object] = {key: found.cells[name] for key, name in _KEYS.items()}
        reply |= {"latestRelDate": released, "inventedReleaseType": how, "error": None}
        reply["inventedCrimes"] = [{"text": t, "class": grade} for t, grade in found.crimes if t]
        return json_answer(reply, "detail", found.din)


make_site = NewYorkJsonSite
