from datetime import UTC

from google.cloud import ndb
from hypothesis import given
from hypothesis import strategies as st

from gae import bulk
from gae.codec import codec
from models.regions.us_ny import UsNyInmate, UsNyRecord, UsNySnapshot

VALUES = {
    ndb.DateProperty: st.dates(),
    ndb.DateTimeProperty: st.datetimes(timezones=st.just(UTC)),
    ndb.JsonProperty: st.dictionaries(st.text(max_size=3), st.text(max_size=3)),
    ndb.TextProperty: st.text(max_size=20),
    ndb.StringProperty: st.text(max_size=20),
    ndb.BooleanProperty: st.booleans(),
    ndb.IntegerProperty: st.integers(-(2**63), 2**63 - 1),
    ndb.FloatProperty: st.floats(allow_nan=False),
}


def rows(model):
    def values(prop):
        one = VALUES[type(prop)]
        return st.lists(one, max_size=3) if prop._repeated else st.none() | one

    properties = {name: p for name, p in model._properties.items() if name != "class"}
    return st.fixed_dictionaries({name: values(p) for name, p in properties.items()})


def indexed(entity):
    return [
        (name, item)
        for name, value in sorted(entity.properties.items())
        for item in (value.array_value.values if value.HasField("array_value") else [value])
        if not item.exclude_from_indexes
    ]


@given(st.data(), st.sampled_from([UsNyInmate, UsNyRecord, UsNySnapshot]))
def test_ndb_and_the_codec_read_each_other(store, data, model):
    row = data.draw(rows(model))
    raw, by_ndb = (model._get_kind(), "raw"), (model._get_kind(), "ndb")
    bulk.commit([codec(model).encode(raw, row)])
    model(key=ndb.Key(*by_ndb), **row).put()

    read = ndb.Key(*raw).get()
    assert type(read) is model
    assert read.to_dict(exclude=["class_"]) == row
    stored = bulk.lookup([raw, by_ndb])
    assert codec(model).decode(stored[by_ndb]) == row
    assert indexed(stored[raw]) == indexed(stored[by_ndb])
