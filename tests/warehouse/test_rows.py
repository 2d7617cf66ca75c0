import pytest
import sqlalchemy as sa

from warehouse import database, rows

TABLE = sa.Table(
    "samples", sa.MetaData(), *(sa.Column(name, sa.Integer) for name in ("a", "b", "c"))
)


def inserted(values, *names):
    with database.writing() as db:
        TABLE.create(db)
        rows.insert(db, TABLE, values, names)
        found = [tuple(row) for row in db.execute(TABLE.select().order_by(TABLE.c.a))]
        TABLE.drop(db)
    return found


def test_every_row_is_inserted_however_they_divide_into_statements(engine):
    for count in (0, 1, 63, 64, 65, 128, 20_001):
        values = [(n, None, -n) for n in range(count)]
        assert inserted(values) == values


def test_columns_that_are_not_named_are_null(engine):
    assert inserted([(3, 1)], "c", "a") == [(1, None, 3)]


def test_rows_of_the_wrong_length_cannot_slide_into_one_another():
    with pytest.raises(ValueError, match="samples"):
        inserted([(1, 2), (3, 4, 5, 6)])
