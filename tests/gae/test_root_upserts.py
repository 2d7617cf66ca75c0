"""The short cut must store what the general path stores, and let through nothing it refuses."""

import pytest
from google.api_core import exceptions
from google.protobuf.message import DecodeError
from hypothesis import given
from hypothesis import strategies as st

from gae import bulk, messages, wire
from gae.local import datastore, root_upserts


def entity(path, text="x"):
    made = messages.Entity.FromString(wire.field(1, bulk.key_bytes(path)))
    made.properties["text"].string_value = text
    return made.SerializeToString()


def among_ordinary(*odd):
    ordinary = [entity(("Row", f"{number:03}")) for number in range(230)]
    return [*ordinary[:9], *odd, *ordinary[9:]]


def request(entities, deletes=()):
    made = messages.CommitRequest(project_id="a-project")
    made.MergeFromString(b"".join(bulk._mutations(entities, deletes)))
    return made


def by_the_general_path(made):
    return dict(datastore._change(each, made.project_id)[:2] for each in made.mutations)


def test_ordinary_entities_take_the_short_cut():
    made = request(among_ordinary(entity(("Öther", "a\x00é")), entity(("Row", "n" * 110))))
    assert root_upserts.changes(made) == by_the_general_path(made)


words = st.text("a\x00\x1aé", min_size=1, max_size=4) | st.integers(1, 300).map("n".__mul__)
paths = st.tuples(words, words) | st.tuples(words, words, words, words)


@given(st.lists(paths, max_size=3, unique=True))
def test_any_key_is_stored_as_the_general_path_stores_it(odd):
    entities = among_ordinary(*map(entity, odd))
    assert datastore._checked(request(entities), 0)[0] == by_the_general_path(request(entities))


def test_a_property_sent_twice_is_stored_once():
    twice = entity(("Row", "twice"), "first") + entity((), "second")
    stored = b"".join(root_upserts.changes(request(among_ordinary(twice))).values())
    assert b"second" in stored
    assert b"first" not in stored


def test_a_deletion_among_them_is_left_to_the_general_path():
    made = request(among_ordinary())
    made.mutations[5].delete.path.add(kind="Row", name="gone")
    assert root_upserts.changes(made) is None


def test_every_entity_is_written_and_can_be_replaced(store):
    for text, numbers in (("old", [150, *range(500, 730)]), ("new", range(730))):
        bulk.commit(entity(("Row", f"{number:03}"), text) for number in numbers)
    assert [each.properties["text"].string_value for each in bulk.scan("Row")] == ["new"] * 730


IN_A_NAMESPACE = wire.field(1, wire.field(1, wire.field(4, b"other")))


@pytest.mark.parametrize(
    ("odd", "error", "reason"),
    [
        (entity(("Row", "003")), exceptions.InvalidArgument, "twice"),
        (entity(("Row", "long"), "x" * 1501), exceptions.InvalidArgument, "longer than"),
        (entity(("Row", "")), exceptions.InvalidArgument, "incomplete"),
        (entity(("Row", "a")) + IN_A_NAMESPACE, exceptions.MethodNotImplemented, "namespaces"),
        (entity(("Row", "a"), "é").replace("é".encode(), b"\xff\xff"), DecodeError, "parsing"),
    ],
    ids=["twice", "long value", "no name", "namespace", "not UTF-8"],
)
def test_one_bad_entity_refuses_the_whole_commit(store, odd, error, reason):
    with pytest.raises(error, match=reason):
        bulk.commit(among_ordinary(odd))
    assert not list(bulk.scan("Row"))
