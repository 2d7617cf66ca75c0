"""The four kinds of page on New York's HTML lookup."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from ingest.kit.html import Node
from ingest.kit.page import Page
from ingest.kit.steps import Request
from ingest.kit.troubles import Unreadable
from ingest.us_ny import terms

# Label cells changed from th to td over the years, so values are found by `headers`.
_DETAIL_CELLS = {
    "t1a": "din",
    "t1b": "name",
    "t1c": "sex_text",
    "t1d": "birth_date",
    "t1e": "race_text",
    "t1f": "custody_status",
    "t1g": "facility",
    "t1h": "admission_date",
    "t1i": "latest_admission_date",
    "t1j": "admission_type",
    "t1k": "county",
    "t1l": "release",
    "t3a": "min_sentence_text",
    "t3b": "max_sentence_text",
    "t3c": "earliest_release_date",
    "t3d": "earliest_release_type",
    "t3e": "parole_hearing_month",
    "t3f": "parole_hearing_type",
    "t3g": "parole_eligibility_date",
    "t3h": "conditional_release_date",
    "t3i": "max_expiration_date",
    "t3j": "parole_max_expiration_date",
    "t3k": "post_release_max_expiration_date",
    "t3l": "parole_board_discharge_date",
}
_HISTORY_CELLS = {"din": "din", "name": "name", "stat": "status", "fac": "facility"}
_LIST_CELLS = _HISTORY_CELLS | {"sex": "sex", "dob": "birth_date", "race": "race"}


@dataclass(frozen=True)
class SearchForm:
    request: Request
    error: str


@dataclass(frozen=True)
class Row:
    din: str
    surname: str
    given_names: str
    cells: dict[str, str]
    request: Request


@dataclass(frozen=True)
class NameResults:
    as_of: date
    rows: list[Row]
    next_page: Request | None


@dataclass(frozen=True)
class CommitmentHistory:
    as_of: date
    rows: list[Row]  # newest first


@dataclass(frozen=True)
class Detail:
    as_of: date
    din: str
    fields: dict[str, Any]


def parse(page: Page) -> SearchForm | NameResults | CommitmentHistory | Detail:
    """The site answers any request with any of these, so the kind is told from the page itself."""
    content = page.html.one("div#content")
    if content.has("table#dinlist"):
        rows = _rows(content.one("table#dinlist"), _LIST_CELLS, at_most=4)
        onward = [f for f in content.select("div#content > form") if f.has("input[name=next]")]
        return NameResults(_as_of(content, page), rows, onward[0].submit() if onward else None)
    if content.has("div#ii td[headers]"):
        return _detail(content, _as_of(content, page))
    if content.has("input[name=M12_SEL_DINI]"):
        # There are always fourteen rows, and submitting an unused one leaves the person.
        rows = _rows(content.one("table"), _HISTORY_CELLS, at_most=14)
        return CommitmentHistory(_as_of(content, page), rows)
    if content.has("input[name=M00_LAST_NAMEI]"):
        error = " ".join(each.text for each in content.select("p.err")).strip()
        return SearchForm(content.one("form").submit(), error)
    raise Unreadable("the page is not a search form, a name list, a history or a detail page")


def _rows(table: Node, names: dict[str, str], at_most: int) -> list[Row]:
    rows = []
    for row in table.select("tr:has(td)", at_most=at_most):
        cells = _cells(row, names)
        form = row.one("form")
        din = cells.pop("din") or form.one("input[type=submit]").get("value").strip()
        if din or cells["name"]:
            if "birth_date" in cells:
                cells["birth_date"] = terms.iso_or_text(cells["birth_date"])
            rows.append(Row(din, *terms.split_name(cells["name"]), cells, form.submit()))
    return rows


def _cells(within: Node, names: dict[str, str]) -> dict[str, str]:
    found = [(cell.get("headers"), cell) for cell in within.select("td[headers]")]
    cells = {names[header]: cell.text for header, cell in found if header in names}
    if absent := [header for header, name in names.items() if name not in cells]:
        raise Unreadable(f"there is no cell for {', '.join(absent)}")
    return cells


def _detail(content: Node, as_of: date) -> Detail:
    texts = _cells(content, _DETAIL_CELLS)
    texts["surname"], texts["given_names"] = terms.split_name(texts["name"])
    texts["release_date"], _, texts["release_type"] = texts["release"].partition(" ")
    crimes = content.select("td[headers=crime]", at_least=1)
    classes = content.select("td[headers=class]", at_least=len(crimes), at_most=len(crimes))
    if not terms.DIN.fullmatch(texts["din"]):
        raise Unreadable("the DIN is not two digits, a letter and four digits")
    try:
        pairs = [(crime.text, grade.text) for crime, grade in zip(crimes, classes, strict=True)]
        return Detail(as_of, texts["din"], terms.term_fields(texts, pairs, as_of))
    except ValueError as error:
        raise Unreadable(str(error)) from error


def _as_of(content: Node, page: Page) -> date:
    for node in content.select("h2, p.center, caption"):
        if match := re.search(r"(?:As of|Results -) (\d\d)/(\d\d)/(\d\d)\b", node.text):
            # The century that is nearest to the day of the request.
            year = page.today.year + (int(match[3]) - page.today.year + 50) % 100 - 50
            try:
                return date(year, int(match[1]), int(match[2]))
            except ValueError:
                break
    raise Unreadable("the page does not give its date")
