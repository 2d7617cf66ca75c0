"""A Brooks Jeffrey roster. No capture shows the list of releases, so its date label is invented."""

from collections.abc import Mapping
from datetime import timedelta

from practice.jail import Booking, JailSite
from practice.site import NOT_FOUND, Answer, Asked, html_answer

_PAGE_ROWS = 20
_RELEASES_KEPT = timedelta(days=2)


class BrooksJeffreySite(JailSite):
    layout_changes: Mapping[bytes, bytes] = {b"ptitles": b"heading"}

    def released(self) -> list[Booking]:
        since = self.today - _RELEASES_KEPT
        return [b for b in self.bookings if since < b.leaves <= self.today and not b.is_transfer]

    def answer(self, asked: Asked) -> Answer:
        number = asked.values.get("booking_num")
        if not number:  # at any path, since counties put their rosters at different ones
            return self._roster(asked.values)
        shown = (*self.held(), *self.released())
        return next((self._profile(each) for each in shown if each.number == number), NOT_FOUND)

    def with_wrong_person(self, asked: Asked) -> Answer | None:
        number = asked.values.get("booking_num")
        others = [each for each in self.held() if number and each.number != number]
        return self._profile(others[0]) if others else None

    def with_no_rows(self, asked: Asked) -> Answer | None:
        is_list = asked.path != "/robots.txt" and "booking_num" not in asked.values
        return self._roster(asked.values | {"grp": "99999"}) if is_list else None

    def _roster(self, values: dict[str, str]) -> Answer:
        releases = values.get("released") == "1"
        everyone = self.released() if releases else self.held()
        everyone.sort(key=lambda each: each.booked, reverse=True)
        # `grp` is where the page ends.
        end = int(values["grp"]) if values.get("grp", "").isdecimal() else _PAGE_ROWS
        link = f"roster.php?{'released=1&amp;' * releases}grp={end + _PAGE_ROWS}"
        onward = f'<a class="tbold" href="{link}">&gt;&gt;</a>'
        content = (
            f'<span class="ptitles">Inmate Roster ({len(everyone) + self.total_error})</span>\n'
            + "".join(map(self._card, everyone[max(end - _PAGE_ROWS, 0) : end]))
            + (onward if end < len(everyone) else "<div>&gt;&gt;</div>")
        )
        return html_answer("Practice roster", content, "list")

    def _card(self, booking: Booking) -> str:
        values = {"Booking #": booking.number} | self._shared(booking)
        if booking.leaves <= self.today:
            values["Release Date"] = f"{booking.leaves:%m-%d-%Y} - 11:30 am"
        rows = "".join(
            f'<tr><td class="text2"><strong>{label}:</strong></td>'
            f'<td class="text_content"><span class="text2">{value}</span></td></tr>\n'
            for label, value in values.items()
        )
        name = f"{booking.surname}, {booking.given_names}".title()
        return (
            f'<table class="inmateTable">\n<tr><td><span class="ptitles rtitles">{name}</span></td>'
            f'</tr>\n{rows}<tr><td><a href="roster_view.php?booking_num={booking.number}">'
            "<strong>View Profile &gt;&gt;&gt;</strong></a></td></tr>\n</table>\n"
        )

    def _profile(self, booking: Booking) -> Answer:
        values = {"Booking #": booking.number, "Age": str(booking.age), "Gender": booking.sex[0]}
        values |= {"Race": booking.race[0], "Arresting Agency": "Alder Police"}
        rows = "".join(
            f'<div class="row"><div class="cell"><span class="tbold">{label}:</span></div>'
            f'<div class="cell">{value}</div></div>\n'
            for label, value in (values | self._shared(booking)).items()
        )
        name = f"{booking.given_names} {booking.surname}".title()
        content = f'<div class="text2"><span class="ptitles">{name}</span>\n{rows}</div>'
        return html_answer("Practice roster", content, "detail", booking.number)

    def _shared(self, booking: Booking) -> dict[str, str]:
        return {
            "Booking Date": f"{booking.booked:%m-%d-%Y - %I:%M} am",
            "Charges": "".join(f"{charge}<br>" for charge in booking.charges),
            "Bond": f"${booking.bond_on(min(self.today, booking.leaves - timedelta(days=1))):,}.00",
        }


make_site = BrooksJeffreySite
