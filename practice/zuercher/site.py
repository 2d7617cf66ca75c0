"""A Zuercher portal, with mugshots and juveniles that a scraper must drop."""

from collections.abc import Mapping

from practice.jail import Booking, JailSite
from practice.site import NOT_FOUND, Answer, Asked, json_answer

MUGSHOT = "/9j/NotAPicture"


class ZuercherSite(JailSite):
    layout_changes: Mapping[bytes, bytes] = {b'"records"': b'"rows"'}

    def answer(self, asked: Asked) -> Answer:
        match asked.json:
            case {"paging": {"start": int(start), "count": int(count)}}:
                return self._page(start, count)
        return NOT_FOUND

    def with_no_rows(self, asked: Asked) -> Answer | None:
        return self._page(0, 0) if asked.json else None

    def _page(self, start: int, count: int) -> Answer:
        held = sorted(self.held(), key=lambda each: (each.surname, each.given_names))
        rows = [self._row(each) for each in held[start : start + count]]
        total = len(held) + self.total_error
        return json_answer({"total_record_count": total, "records": rows}, "list")

    def _row(self, booking: Booking) -> dict[str, object]:
        terms = f"Arrest Date {booking.booked:%m/%d/%Y}; Bond - ${booking.bond_on(self.today)}.00;"
        return {
            "name": f"{booking.surname}, {booking.given_names}",
            "dob": booking.age,
            "sex": booking.sex.title(),
            "race": booking.race.title(),
            "arrest_date": f"{booking.booked:%Y-%m-%d}",
            "release_date": None,
            "cell_block": "B",
            "held_for_agency": "",
            "is_juvenile": booking.is_juvenile,
            "mugshot": MUGSHOT,
            "hold_reasons": "<br />".join(f"Charge: {each}; {terms}" for each in booking.charges),
        }


make_site = ZuercherSite
