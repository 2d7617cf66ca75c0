from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gae.errors import RecidiaError
from tabular.dates import DateOrder, OrderSurvey, PlaceholderDate, parse_date, parse_datetime

FORMS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT23:59:59.000-05:00", "%Y-%m-%d 00:00:00Z"),
    *("%m/%d/%Y", "%m-%d-%Y - 11:54 am", "%m%d%Y", "%m/%d/%Y 7:05:00 PM EST", "%B %d, %Y"),
    *("%A, %B %d, %Y at 3 pm", "%d %b %Y", "%d-%b-%Y", "%d%b%Y:00:00:00", "%b. %dth %Y"),
]


@given(st.dates(date(1907, 1, 1), date(2098, 1, 1)))
def test_every_form_gives_the_day_that_was_written(day):
    for form in FORMS:
        assert parse_date(day.strftime(form)) == day, form
    assert parse_date(day.strftime("%d.%m.%Y"), DateOrder.DAY_FIRST) == day
    assert parse_date(f"{(day - date(1899, 12, 30)).days}.75") == day


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("3/1/2008 12:05 AM", "00:05:00"),
        ("2008-03-01 19:50:47 EST", "19:50:47"),
        ("39508.5", "12:00:00"),
    ],
)
def test_a_time_is_read_as_the_clock_showed_it(text, clock):
    assert str(parse_datetime(text)) == f"2008-03-01 {clock}"


def test_a_two_digit_year_takes_the_century_that_the_caller_allows():
    assert parse_date("6/1/64", latest=date(2030, 1, 1)) == date(1964, 6, 1)
    assert parse_date("1-Jun-64", latest=date(2090, 1, 1)) == date(2064, 6, 1)
    assert parse_date("08-03-01", DateOrder.YEAR_FIRST) == date(2008, 3, 1)


@pytest.mark.parametrize(
    "text",
    [
        "99/99/9999",
        "00/00/0000",
        "0001-01-01",
        "1/1/1900",
        "9999-12-31",
        "n/a",
        "?????",
        "0",
        "1899-12-30 00:00",
    ],
)
def test_placeholders_are_told_apart(text):
    with pytest.raises(PlaceholderDate):
        parse_date(text)


@pytest.mark.parametrize(
    "text", ["2009-13-02", "2/30/2009", "2009", "10/2006", "Mar 2008", "1/2/209", "x"]
)
def test_nothing_is_made_up_for_a_partial_or_impossible_date(text):
    with pytest.raises(ValueError) as raised:
        parse_date(text)
    assert raised.type is ValueError


def survey(**columns):
    result = OrderSurvey("f.csv")
    for column, texts in columns.items():
        for line, text in enumerate(texts, 2):
            result.see(column, text, line)
    return result


def test_a_column_shows_its_own_order_or_borrows_the_files():
    seen = survey(a=["03/04/2010", "25/04/2010"], b=["03/04/2010"], c=["2010-04-03", "5/5/2010"])
    assert [seen.order(column) for column in "abc"] == ["dmy", "dmy", None]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["1/1/2010", "03/04/2010"], "line 3 could be month first or day first"),
        (["25/04/2010", "04/25/2010"], "some dates are month first, some day first"),
        (["15-03-01"], "line 2 could be day first or year first"),
    ],
)
def test_a_real_ambiguity_names_the_column_and_the_option(texts, cause):
    with pytest.raises(RecidiaError, match=f"f.csv, column 'a': {cause}.*--date-order"):
        survey(a=texts).order("a")


PIECES = [*"0123456789/-.: ,T²٣", "12", "2008", "31", "MAR", "PM", "Z", "99"]


@settings(max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(DateOrder))
def test_any_text_gives_a_believable_date_or_a_value_error(text, order):
    survey(a=[text])
    with suppress(ValueError):
        day = parse_date(text, order)
        assert 1850 <= day.year < 2200 if day else not text.strip(" '").strip()
