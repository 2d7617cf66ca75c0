"""The lookup's four pages: its structure, field names and padding, around our own prose."""

from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from string import ascii_lowercase

from practice.us_ny.commitments import IDENTITY, SENTENCE, Commitment

SEARCH_PATH = "/GCA00P00/WIQ1/WINQ000"
HISTORY_PATH = "/GCA00P00/WIQ2/WINQ120"
LIST_PATH = "/GCA00P00/WIQ3/WINQ130"
HISTORY_ROWS = 14

_BOXES = {
    "M00_LAST_NAMEI": ("Last Name", 18),
    "M00_FIRST_NAMEI": ("First Name", 11),
    "M00_MID_NAMEI": ("Middle Init", 1),
    "M00_NAME_SUFXI": ("Name Suffix", 3),
    "M00_DOBCCYYI": ("Birth Year", 4),
    "M00_DIN_FLD1I": ("DIN year", 2),
    "M00_DIN_FLD2I": ("DIN letter", 1),
    "M00_DIN_FLD3I": ("DIN number", 4),
    "M00_NYSID_FLD1I": ("NYSID number", 8),
    "M00_NYSID_FLD2I": ("NYSID letter", 1),
}
_LIST_COLUMNS = {
    "name": ("name", 37),
    "sex": ("sex", 6),
    "dob": ("DOB", 10),
    "stat": ("custodyStatus", 14),
    "fac": ("housing", 12),
    "race": ("race", 22),
}
_DETAIL_WIDTHS = {"name": 37, "sex": 6, "race": 22, "custodyStatus": 14, "housing": 25}
_DETAIL_WIDTHS |= {"county": 12, "latestRelease": 36, "paroleHearingType": 41}
# The history page has its own words for a status.
_HISTORY_STATUS = {"RELEASED": "PAR PAROLE", "DISCHARGED": "DIS MAX EXP"}


def box_width(name: str) -> int:
    return _BOXES[name][1]


def search_form(token: str, error: str = "") -> str:
    hidden = _hidden({"K01": "WINQ000", "DFH_STATE_TOKEN": token, "DFH_MAP_STATE_TOKEN": ""})
    boxes = "".join(
        f'<div class="pair"><label for="{name}">{label}:</label>\n<input type="text" '
        f'size="{width}" maxlength="{width}" name="{name}" value="" id="{name}" /></div>\n'
        for name, (label, width) in _BOXES.items()
    )
    return _document(
        "Inmate Information",
        f'<h2 class="center">Inmate Population Information Search</h2>\n{_error(error)}'
        f'<form method="post" action="{SEARCH_PATH}">\n<div class="border">\n{hidden}{boxes}'
        '<input type="submit" value="Submit" />\n</div>\n</form>',
    )


def name_results(
    rows: Sequence[Commitment], cursor: str, token: str, today: date, error: str = ""
) -> str:
    state = _state("WINQ130", cursor, token)
    body = "".join(
        _row(
            _button(
                LIST_PATH, {"M13_PAGE_CLICKI": "", "M13_SEL_DINI": row.din} | state, at, row.din
            ),
            {
                header: _pad(row.cells[name], width)
                for header, (name, width) in _LIST_COLUMNS.items()
            },
        )
        for at, row in enumerate(rows, 1)
    )
    return _document(
        "Name Search",
        f'<h2 class="center">Name Search Results - {today:%m/%d/%y}</h2>\n'
        f'<table id="dinlist" summary="List of Name Search results">\n{_head(_LIST_COLUMNS)}{body}'
        f'</table>\n{_error(error)}<form action="{LIST_PATH}" method="post"><div>\n'
        f"{_hidden({'M13_PAGE_CLICKI': 'Y', 'M13_SEL_DINI': ''} | state)}"
        '<input type="submit" value="Next 4 Inmate Names" name="next" /></div></form>',
    )


def history(chosen: Commitment, rows: Sequence[Commitment], token: str, today: date) -> str:
    body = ""
    for at in range(HISTORY_ROWS):
        cells = rows[at].cells if at < len(rows) else dict.fromkeys(IDENTITY, "")
        values = {"M12_SEL_DINI": cells["DIN"]} | _state("WINQ120", chosen.din, token)
        status = _HISTORY_STATUS.get(cells["custodyStatus"], cells["custodyStatus"])
        shown = {"name": _pad(cells["name"], 37), "stat": _pad(status, 12)}
        shown["fac"] = _pad(cells["housing"], 12)
        body += _row(_button(HISTORY_PATH, values, at + 1, cells["DIN"]), shown)
    who = chosen.cells
    return _document(
        "Commitment History",
        f'<h2 class="center">Commitment History for {_pad(who["name"], 37)}<br />\n'
        f"{escape(chosen.din)} - {_pad(who['sex'], 6)} - Born {escape(who['DOB'])}</h2>\n"
        f'<p class="center">As of {today:%m/%d/%y}</p>\n'
        '<table summary="List of Multiple Commitments for an inmate">\n'
        f"{_head(dict.fromkeys(('name', 'stat', 'fac')))}{body}</table>",
    )


def detail(commitment: Commitment, today: date) -> str:
    def table(caption: str, rows: str) -> str:
        as_of = f'<span class="pcap">As of {today:%m/%d/%y}</span>'
        return f"<table>\n<caption>{caption}<br />\n{as_of}</caption>\n{rows}</table>\n"

    def labelled(prefix: str, names: Sequence[str]) -> str:
        return "".join(
            f'<tr><th scope="row" id="{prefix}{letter}">{name}</th>\n'
            f'<td headers="{prefix}{letter}">'
            f"{escape(commitment.cells[name].ljust(_DETAIL_WIDTHS.get(name, 0)))}"
            " &nbsp;</td></tr>\n"
            for letter, name in zip(ascii_lowercase, names, strict=False)
        )

    crimes = "".join(
        f'<tr><td headers="crime"> {escape(text.ljust(31))}\n&nbsp;</td>\n'
        f'<td headers="class">{_pad(grade, 2)} &nbsp;</td></tr>\n'
        for text, grade in (*commitment.crimes, *[("", "")] * 4)[:4]
    )
    return _document(
        "Inmate Information",
        f'<div id="ii">\n<h2 class="center">Inmate Information</h2>\n{_error("")}'
        + table("Identifying and Location Information", labelled("t1", IDENTITY))
        + table("Crimes of Conviction", crimes)
        + table("Sentence Terms and Release Dates", labelled("t3", SENTENCE))
        + "</div>",
    )


def _document(title: str, content: str) -> str:
    return (
        '<!DOCTYPE html>\n<html xmlns="http://www.w3.org/1999/xhtml">\n'
        f"<head>\n<title>{title} &raquo; Practice lookup</title>\n"
        '<meta http-equiv="Content-Type" content="text/html; charset=iso-8859-1" />\n</head>\n'
        '<body>\n<form action="/site-search"><div><input type="text" name="q" /></div></form>\n'
        f'<div id="content">\n{content}\n</div>\n<p>A practice site.</p>\n</body>\n</html>\n'
    )


def _state(screen: str, cursor: str, token: str) -> dict[str, str]:
    fixed = {"K01": screen, "K02": cursor, "K03": "", "K04": "1", "K05": "2", "K06": "1"}
    return fixed | {"DFH_STATE_TOKEN": token, "DFH_MAP_STATE_TOKEN": ""}


def _hidden(values: Mapping[str, str]) -> str:
    return "".join(
        f'<input type="hidden" name="{name}" value= "{escape(value)}" />\n'
        for name, value in values.items()
    )


def _button(path: str, values: Mapping[str, str], position: int, din: str) -> str:
    return (
        f'<form action="{path}" method="post"><div>\n{_hidden(values)}<input type="submit" '
        f'value="{escape(din)}" name="din{position}" class="buttolink" /></div></form>'
    )


def _head(columns: Mapping[str, object]) -> str:
    cells = "".join(f'<th scope="col" id="{name}">{name}</th>' for name in ("din", *columns))
    return f"<tr>{cells}</tr>\n"


def _row(button: str, cells: Mapping[str, str]) -> str:
    others = "".join(f'<td headers="{header}">{text}</td>\n' for header, text in cells.items())
    return f'<tr>\n<td headers="din">\n{button}\n</td>\n{others}</tr>\n'


def _error(text: str) -> str:
    return f'<p class="err">{escape(text)}</p>\n'


def _pad(text: str, width: int) -> str:
    return escape(text[:width].ljust(width))
