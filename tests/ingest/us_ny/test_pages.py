import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.kit.page import Page
from ingest.kit.troubles import Trouble
from ingest.us_ny import pages, terms
from practice.site import Asked
from practice.sites import Population, make_site
from practice.us_ny import markup
from tests.crawling import TODAY


@pytest.fixture
def real(recidia, real_data):
    def parse(name):
        path = real_data / "pages" / "ny_legacy" / f"{name}.html"
        return json.loads(recidia("parse", "--region", "us_ny", path).stdout)

    return parse


@pytest.fixture(scope="module")
def practice_pages():
    site = make_site("us_ny", Population(20, 1, TODAY))
    rows = site.listing.rows
    theirs = max(map(site.listing.same_person, rows), key=len)
    return {
        "search_form": site.answer(Asked("GET", "/")).body.decode(),
        "name_results": markup.name_results(rows[:4], rows[4].din, "abcdefgh", TODAY),
        "commitment_history": markup.history(theirs[0], theirs, "abcdefgh", TODAY),
        "detail_released": markup.detail(rows[0], TODAY),
    }


def test_the_real_search_form(real):
    form = real("search_form")
    assert (form["page"], form["request"]["path"]) == ("search_form", "/GCA00P00/WIQ1/WINQ000")
    assert len(form["request"]["form"]["DFH_STATE_TOKEN"]) == 8


def test_the_real_name_list(real):
    results = real("name_results")
    assert [row["cells"]["status"] for row in results["rows"]] == [
        "RELEASED",
        "DISCHARGED",
        *["RELEASED"] * 2,
    ]
    assert all(date.fromisoformat(row["cells"]["birth_date"]) for row in results["rows"])
    assert all(row["request"]["form"]["M13_SEL_DINI"] == row["din"] for row in results["rows"])
    assert results["next_page"]["form"]["M13_PAGE_CLICKI"] == "Y"


def test_the_real_history_has_four_used_rows_and_two_spellings(real):
    rows = real("commitment_history")["rows"]
    assert (len(rows), len({row["surname"] for row in rows})) == (4, 2)


def test_the_real_detail_page(real):
    detail = real("detail_released")
    expected = {
        "admission_date": "2004-02-17",
        "release_date": "2010-06-09",
        "release_kind": "parole",
        "offense_category": "property",
        "min_sentence_years": 3.5,
        "date_words": {"conditional_release_date": "NONE", "max_expiration_date": "LIFE"},
    }
    assert {name: detail["fields"][name] for name in expected} == expected


def skeleton(body):
    """Forms, field names and cell names in order, and the width of each padded list cell."""
    content = Page(body, TODAY).html.one("div#content")
    cells = content.select("td[headers]")
    padded = [] if content.has("div#ii") else [c for c in cells if c.get("headers") != "din"][:3]
    return (
        [form.get("action") for form in content.select("form")],
        [
            (box.get("type"), box.get("name"), box.get("maxlength"))
            for box in content.select("input[name]")
        ],
        [cell.get("headers") for cell in cells],
        [len(cell._element.text) for cell in padded],
    )


def test_the_practice_site_has_the_real_pages_structure(real_data, practice_pages):
    for name, html in practice_pages.items():
        captured = (real_data / "pages" / "ny_legacy" / f"{name}.html").read_bytes()
        assert skeleton(html.encode()) == skeleton(captured), name


def test_label_cells_may_be_th_or_td(practice_pages):
    html = practice_pages["detail_released"]
    later = html.replace("<th ", "<td ").replace("</th>", "</td>")
    assert pages.parse(Page(later.encode(), TODAY)) == pages.parse(Page(html.encode(), TODAY))


def test_another_file_is_named_as_not_a_page(recidia, tmp_path):
    (tmp_path / "notes.txt").write_text("notes")
    error = recidia("parse", "--region", "us_ny", tmp_path / "notes.txt", code=1).stderr
    assert "notes.txt is not a page of us_ny's site" in error
    (tmp_path / "rows.json").write_text('{"persons": [{}]}')
    assert (
        "KeyError" in recidia("parse", "--region", "us_ny", tmp_path / "rows.json", code=1).stderr
    )


@given(st.data())
def test_a_damaged_page_is_read_or_refused_and_never_crashes(practice_pages, data):
    body = data.draw(st.sampled_from(list(practice_pages.values()))).encode()
    start = data.draw(st.integers(0, len(body)))
    damaged = body[:start] + data.draw(st.binary()) + body[start + data.draw(st.integers(0, 400)) :]
    try:
        assert pages.parse(Page(damaged, TODAY))
    except Trouble as trouble:
        assert str(trouble)


@pytest.mark.parametrize(
    ("admitted", "released", "year"),
    [
        ("03/01/1960", "05/04/64", 1964),
        ("03/01/1919", "05/04/20", 1920),
        ("03/01/2019", "05/04/20", 2020),
        ("03/01/1998", "05/04/01", 2001),
        ("03/01/2001", "05/04/00", 2000),  # before the admission, which the calculator reports
        ("03/01/2000", "05/04/99", 1999),
        ("03/01/2020", "05/04/24", 2024),  # read as of an earlier day
    ],
)
def test_a_two_digit_year_takes_its_century_from_the_other_dates(admitted, released, year):
    fields = terms.term_fields({"admission_date": admitted, "release_date": released}, [], TODAY)
    assert fields["release_date"] == date(year, 5, 4)


@pytest.mark.parametrize(
    ("text", "years", "life"),
    [
        ("0003 Years, 06 Months, 00 Days", 3.5, False),
        ("LIFE Years, 99 Months, 99 Days", None, True),
        ("Years, 06 Months, Days", 0.5, False),
        ("Years, Months, Days", None, False),
        ("undefined", None, False),
    ],
)
def test_life_and_unknown_sentences_keep_their_text(text, years, life):
    fields = terms.term_fields({"max_sentence_text": text}, [], TODAY)
    found = [
        fields[name] for name in ("max_sentence_years", "is_life_sentence", "max_sentence_text")
    ]
    assert found == [years, life, text]


def test_the_offence_is_the_highest_class_and_the_first_on_a_tie():
    crimes = [("FORGERY 2ND", "D"), ("ROBBERY 2ND", "C"), ("CRIM POSS WEAP 2ND", "C"), ("", "")]
    fields = terms.term_fields({}, crimes, TODAY)
    assert (fields["offense"], len(fields["offenses"])) == ("ROBBERY 2ND", 3)
