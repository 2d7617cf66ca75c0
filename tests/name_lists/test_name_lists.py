from pathlib import Path

import pytest

import name_lists
from gae.errors import RecidiaError
from name_lists import census


def test_the_surname_list_is_whole_and_commonest_first():
    names = list(name_lists.read("last_only"))
    assert len(set(names)) == len(names) == 88_799
    assert names[:2] == [("SMITH", ""), ("JOHNSON", "")]
    assert {("NULL", ""), ("TRUE", "")} <= set(names)
    [first] = name_lists.read("us_ny.csv")
    assert first < min(names)


def test_the_bundled_lists_are_what_the_script_builds(tmp_path):
    census.write_lists(tmp_path)
    for name in ("last_only.csv", "last_and_first.csv", "first_names.txt"):
        assert (tmp_path / name).read_text() == (Path(census.__file__).parent / name).read_text()
    assert next(name_lists.read("last_and_first")) == ("SMITH", "JAMES")


@pytest.mark.parametrize(
    "content",
    [
        "Muñoz, ana  maria\nnull\n".encode(),
        "My list\n\nFirst Name;Last Name\r\nAna Maria;Muñoz\r\n;Null\r\n".encode("cp1252"),
        "surname\tgiven_names\nMuñoz\tAna Maria\nNULL\t\n".encode("utf-16"),
        '{"surname": "Muñoz", "given_names": "Ana Maria"}\n{"surname": "Null"}'.encode(),
    ],
)
def test_a_list_of_ones_own_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "mine").write_bytes(content)
    assert list(name_lists.read(tmp_path / "mine")) == [("MUÑOZ", "ANA MARIA"), ("NULL", "")]


def test_a_missing_list_or_surname_is_named(tmp_path):
    with pytest.raises(RecidiaError, match=r"no name list 'nope'.*last_only"):
        list(name_lists.read("nope"))
    causes = {
        "DOE,JO\n,AL": "line 2: no surname",
        "given_names\nAL": "no surname col",
        "": "no names",
    }
    for content, cause in causes.items():
        (tmp_path / "mine.csv").write_text(content)
        with pytest.raises(RecidiaError, match=rf"mine\.csv.*{cause}"):
            list(name_lists.read(tmp_path / "mine.csv"))
