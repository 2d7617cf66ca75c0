"""New York's HTML lookup.

No capture shows an unknown DIN, an expired token or the last page's cursor, so those are invented:
the first two bring the search form, and the cursor is blank.
"""

import random
from collections.abc import Mapping
from string import ascii_lowercase

from practice.site import NOT_FOUND, Answer, Asked
from practice.sites import Population
from practice.us_ny import markup
from practice.us_ny.listing import ListingSite

_PAGE_ROWS = 4
_TOKENS_KEPT = 1000
_TOKEN = "DFH_STATE_TOKEN"


class NewYorkSite(ListingSite):
    layout_changes: Mapping[bytes, bytes] = {b" headers=": b" data-field="}

    def __init__(self, population: Population) -> None:
        super().__init__(population)
        self._tokens: dict[str, None] = {}
        self._chance = random.Random(0)

    def expire_tokens(self) -> None:
        self._tokens.clear()

    def answer(self, asked: Asked) -> Answer:
        if asked.path not in ("/", markup.SEARCH_PATH, markup.LIST_PATH, markup.HISTORY_PATH):
            return NOT_FOUND
        values = asked.values
        token = values.get(_TOKEN, "")
        if asked.path == "/" or token not in self._tokens or values.get("K01") != asked.path[-7:]:
            return self._form()
        if din := _din(values):
            return self._commitment(din, token, by_history=asked.path == markup.HISTORY_PATH)
        if asked.path != markup.SEARCH_PATH:
            # Next, or an unused row of a history page. Past the end there is only the form.
            start = self.listing.position.get(values.get("K02", ""))
            return self._form() if start is None else self._list(start, token)
        surname, first_name = (
            values.get(box, "")[: markup.box_width(box)].strip().upper()
            for box in ("M00_LAST_NAMEI", "M00_FIRST_NAMEI")
        )
        if not surname:
            return self._form("ENTER A LAST NAME OR A DIN")
        start = self.listing.nearest(surname, first_name)
        exact = any(row.surname == surname for row in self.listing.rows[start : start + 1])
        error = "" if exact else f"NO INMATE ON FILE BEARING THE NAME {surname:<37}"
        return self._list(start, token, error)

    def with_expired_token(self, asked: Asked) -> Answer | None:
        if _TOKEN not in asked.values:
            return None
        self._tokens.pop(asked.values[_TOKEN], None)
        return self._form()

    def with_wrong_person(self, asked: Asked) -> Answer | None:
        din = _din(asked.values)
        other = self.listing.someone_else(din) if din else None
        if other is None:
            return None
        return self._commitment(other.din, asked.values[_TOKEN], by_history=False)

    def with_no_rows(self, asked: Asked) -> Answer | None:
        if self.answer(asked).kind != "list":
            return None
        return self._list(len(self.listing.rows), asked.values[_TOKEN])

    def _form(self, error: str = "") -> Answer:
        token = "".join(self._chance.choices(ascii_lowercase, k=8))
        self._tokens[token] = None
        if len(self._tokens) > _TOKENS_KEPT:
            del self._tokens[next(iter(self._tokens))]
        return _page(markup.search_form(token, error), "form")

    def _list(self, start: int, token: str, error: str = "") -> Answer:
        rows = self.listing.rows[start : start + _PAGE_ROWS + 1]
        cursor = rows[_PAGE_ROWS].din if len(rows) > _PAGE_ROWS else ""
        html = markup.name_results(rows[:_PAGE_ROWS], cursor, token, self.today, error)
        return _page(html, "list")

    def _commitment(self, din: str, token: str, *, by_history: bool) -> Answer:
        chosen = self.listing.find(din)
        if chosen is None:
            return self._form(f"DIN {din} NOT ON LOCATOR")
        theirs = self.listing.same_person(chosen)
        if by_history or len(theirs) == 1:
            return _page(markup.detail(chosen, self.today), "detail", din)
        return _page(markup.history(chosen, theirs, token, self.today), "history", theirs[-1].din)


def _din(values: dict[str, str]) -> str:
    typed = "".join(values.get(f"M00_DIN_FLD{part}I", "") for part in (1, 2, 3)).upper()
    return values.get("M13_SEL_DINI") or values.get("M12_SEL_DINI") or typed


def _page(html: str, kind: str, din: str = "") -> Answer:
    # Like many old servers, it says ISO-8859-1 and sends Windows-1252.
    body = html.encode("cp1252", "xmlcharrefreplace")
    return Answer(body, "text/html; charset=iso-8859-1", kind=kind, record_id=din)


make_site = NewYorkSite
