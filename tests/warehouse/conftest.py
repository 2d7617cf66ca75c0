import os
import secrets
from contextlib import ExitStack

import pytest
import sqlalchemy as sa

from warehouse import database


@pytest.fixture
def new_warehouse(tmp_path, monkeypatch):
    """A function that switches to a new, empty warehouse on the named engine."""

    def switch(engine="sqlite"):
        name = f"test_{secrets.token_hex(6)}"
        url = f"sqlite:///{tmp_path / name}.db" if engine == "sqlite" else schema(name)
        monkeypatch.setenv(database.SETTING, url)

    def schema(name):
        if not (text := os.environ.get("TEST_POSTGRES_URL")):
            pytest.skip("there is no PostgreSQL; run `.ci/postgres make test`")
        url = sa.make_url(text).set(drivername="postgresql+psycopg")
        server = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
        db = stack.enter_context(server.connect())
        db.exec_driver_sql(f"CREATE SCHEMA {name}")
        stack.callback(db.exec_driver_sql, f"DROP SCHEMA {name} CASCADE")
        stack.callback(lambda: database._open and database._open.pop().close())
        own = url.update_query_dict({"options": f"-csearch_path={name}"})
        return own.render_as_string(hide_password=False)

    with ExitStack() as stack:
        yield switch


@pytest.fixture(params=["sqlite", "postgresql"])
def engine(request, new_warehouse):
    """Runs the test on each engine, in a warehouse of its own."""
    new_warehouse(request.param)
    return request.param
