import pytest

from ingest.kit.html import Node, tidy
from ingest.kit.page import Page, decode
from ingest.kit.troubles import Unavailable, Unreadable
from tests.crawling import TODAY

NAME = "O\u2019D\u00c9A"


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (NAME.encode("cp1252"), "text/html; charset=ISO-8859-1"),
        (NAME.encode("cp1252"), ""),
        (NAME.encode(), "text/html; charset=no-such-thing"),
        (NAME.encode(), "text/html; charset=hex"),
        (NAME.encode("utf-16"), "text/html; charset=iso-8859-1"),
        (b'<meta charset="latin1">' + NAME.encode("cp1252"), "text/html"),
        (b'<meta charset="latin1">' + NAME.encode(), 'text/html; charset="utf-8"'),
    ],
)
def test_pages_are_decoded_as_browsers_do(body, content_type):
    assert decode(body, content_type).endswith(NAME)


def test_padding_and_invisible_marks_go():
    assert tidy(" VO\u200bLE,\u00a0\n E\u0301VA\u200e\x00 ") == "VOLE, \u00c9VA"


def test_a_selector_fails_loudly_on_the_wrong_count():
    node = Node.parse("<p>a</p><p>b</p>")
    with pytest.raises(Unreadable, match="at most 1 of `p`, and found 2"):
        node.one("p")
    with pytest.raises(Unreadable, match="at least 1 of `td`, and found 0"):
        node.one("td")


def test_a_page_with_no_end_was_cut_off():
    with pytest.raises(Unavailable, match="cut off"):
        Page(b"<html><body><table><tr><td>1", TODAY).html.one("td")
