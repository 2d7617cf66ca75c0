"""Most of these also run on inmemory-datastore-stub, an independent reading of Datastore."""

import subprocess
import sys
import threading
from datetime import UTC, datetime

import inmemory_datastore_stub
import pytest
from google.api_core import exceptions
from google.cloud import ndb
from hypothesis import given
from hypothesis import strategies as st

from gae import bulk
from gae.clients import clients
from gae.codec import codec
from gae.local.ordering import value_order
from gae.messages import Value

INDEXES = """
indexes:
- kind: Book
  properties:
  - name: genre
  - name: year
    direction: desc
# Datastore merges built-in indexes for equalities alone, but the stub asks for this one.
- kind: Book
  properties:
  - name: genre
  - name: tags
"""


class Book(ndb.Model):
    genre = ndb.StringProperty()
    year = ndb.IntegerProperty()
    tags = ndb.StringProperty(repeated=True)
    added = ndb.DateTimeProperty(tzinfo=UTC)
    note = ndb.TextProperty()


@pytest.fixture(autouse=True)
def index_yaml(tmp_path, monkeypatch):
    (tmp_path / "index.yaml").write_text(INDEXES)
    monkeypatch.setenv("RECIDIA_CONFIG_DIR", str(tmp_path))
    return tmp_path / "index.yaml"


@pytest.fixture(params=["embedded", "stub"])
def either(request, index_yaml):
    stub = request.param == "stub"
    client = inmemory_datastore_stub.Client(index_yaml=str(index_yaml)) if stub else clients().ndb
    with client.context():
        ndb.get_context().set_cache_policy(False)
        yield


def shelve():
    ndb.put_multi(
        Book(id=f"b{n}", genre="ab"[n % 2], year=2000 + n, tags=[f"t{n % 3}", "all"], note="x")
        for n in range(10)
    )


def years(query):
    return [book.year - 2000 for book in query]


def test_an_entity_comes_back_whole_until_it_is_deleted(either):
    book = Book(genre="é", year=-3, tags=["a"], added=datetime(2020, 1, 2, 3, tzinfo=UTC))
    key = book.put()
    assert key.get() == book
    key.delete()
    assert key.get() is None


def test_filters_and_orders(either):
    shelve()
    assert years(Book.query(Book.genre == "a")) == [0, 2, 4, 6, 8]
    assert years(Book.query(Book.genre == "a", Book.tags == "t0")) == [0, 6]
    assert years(Book.query(Book.year > 2002, Book.year <= 2005).order(Book.year)) == [3, 4, 5]
    assert years(Book.query(Book.year >= 2007).order(-Book.year)) == [9, 8, 7]
    assert years(Book.query(Book.genre == "b").order(-Book.year)) == [9, 7, 5, 3, 1]


def test_one_index_serves_an_equality_with_a_descending_range(store):
    # The stub asks for an index that lists `year` twice.
    shelve()
    assert years(Book.query(Book.genre == "b", Book.year < 2007).order(-Book.year)) == [5, 3, 1]


def test_queries_follow_updates_and_deletes(either):
    shelve()
    query = Book.query(Book.genre == "a")
    assert query.count() == 5
    Book(id="b0", genre="b", year=2000).put()
    ndb.Key(Book, "b2").delete()
    assert years(query) == [4, 6, 8]


def test_an_ancestor_query_sees_descendants_only(either):
    for shelf in ("s", "s1"):
        Book(parent=ndb.Key("Shelf", shelf), id="top", year=2000 + len(shelf)).put()
    Book(parent=ndb.Key("Shelf", "s", "Box", 7), id="deep", year=2009).put()
    assert sorted(years(Book.query(ancestor=ndb.Key("Shelf", "s")))) == [1, 9]


def test_cursors_page_through_everything_once(either):
    shelve()
    seen, cursor, more = [], None, True
    while more:
        page, cursor, more = Book.query().order(-Book.year).fetch_page(3, start_cursor=cursor)
        seen += years(page)
    assert seen == list(range(9, -1, -1))


def test_offset_limit_and_keys_only(either):
    shelve()
    keys = Book.query().order(Book.year).fetch(2, offset=3, keys_only=True)
    assert [key.id() for key in keys] == ["b3", "b4"]


def test_a_failed_transaction_writes_nothing(either):
    def work():
        Book(id="lost").put()
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        ndb.transaction(work)
    kept = ndb.transaction(lambda: Book(year=1).put())
    assert Book.query().fetch(keys_only=True) == [kept]


def test_a_query_with_no_index_is_refused(either):
    with pytest.raises(Exception, match="no matching index"):
        Book.query(Book.genre == "a").order(Book.year).fetch()


def test_an_oversized_entity_is_refused(either):
    with pytest.raises(Exception, match="1048572"):
        Book(note="x" * 1_100_000).put()


def test_one_key_twice_in_a_commit_is_refused(store):
    with pytest.raises(exceptions.InvalidArgument, match="twice"):
        ndb.put_multi([Book(id="one"), Book(id="one")])


def test_a_long_indexed_value_is_refused(store):
    with pytest.raises(exceptions.InvalidArgument, match="genre"):
        bulk.commit([codec(Book).encode(("Book", "b"), {"genre": "x" * 1501})])


def test_what_is_not_implemented_is_refused_by_name(store):
    with pytest.raises(exceptions.MethodNotImplemented, match="NOT_EQUAL"):
        Book.query(Book.year != 3).fetch()
    with pytest.raises(exceptions.MethodNotImplemented, match="projection"):
        Book.query().fetch(projection=["year"])


def test_scans_and_lookups_cross_batches(store):
    paths = [("Book", f"b{n:04}") for n in range(2500)]
    bulk.commit(codec(Book).encode(path, {"note": "x" * 4000}) for path in paths)
    assert [bulk.path_of(entity) for entity in bulk.scan("Book")] == paths
    assert len(list(bulk.scan("Book", after=paths[99], limit=1200, keys_only=True))) == 1200
    assert set(bulk.lookup(paths)) == set(paths)
    assert Book.query().count() == 2500


COUNT_UP = """
from google.cloud import ndb
from gae.clients import clients

class Counter(ndb.Model):
    total = ndb.IntegerProperty(default=0)

def add():
    counter = Counter.get_by_id("c") or Counter(id="c")
    counter.total += 1
    counter.put()

with clients().ndb.context(cache_policy=False):
    for _ in range(100):
        ndb.transaction(add)
"""


def test_transactions_lose_no_update_across_threads_and_processes():
    processes = [subprocess.Popen([sys.executable, "-c", COUNT_UP]) for _ in range(2)]
    threads = [threading.Thread(target=exec, args=(COUNT_UP, {})) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [process.wait() for process in processes] == [0, 0]
    (counter,) = bulk.scan("Counter")
    assert counter.properties["total"].integer_value == 400


@given(
    st.one_of(
        st.tuples(st.just(name), values, values)
        for name, values in {
            "integer_value": st.integers(-(2**63), 2**63 - 1),
            "double_value": st.floats(allow_nan=False),
            "blob_value": st.binary(max_size=4),
        }.items()
    )
)
def test_index_bytes_sort_as_their_values_do(case):
    name, one, other = case
    up = [value_order(Value(**{name: value})) for value in (one, other)]
    down = [value_order(Value(**{name: value}), descending=True) for value in (one, other)]
    assert (one < other) == (up[0] < up[1]) == (down[0] > down[1])
