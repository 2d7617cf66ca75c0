import os
import secrets
import shutil
from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa

from warehouse import database, versions


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """An empty SQLite warehouse to copy, which is quicker than migrating for every test."""
    url = sa.URL.create("sqlite", database=str(tmp_path_factory.mktemp("empty") / "warehouse.db"))
    with closing(database.Warehouse(url)) as warehouse, warehouse.writing():
        return warehouse.file


@pytest.fixture
def new_warehouse(tmp_path, monkeypatch, migrated):
    """A function that switches to a new, empty warehouse on the named engine."""

    def switch(engine="sqlite"):
        name = f"test_{secrets.token_hex(6)}"
        monkeypatch.setenv(database.SETTING, (file if engine == "sqlite" else schema)(name))

    def file(name):
        return f"sqlite:///{shutil.copy(migrated, tmp_path / f'{name}.db')}"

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


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """A function that adds a migration with the given body, as a later release would."""

    def add(body):
        folder = shutil.copytree(versions._FOLDER, tmp_path / "migrations")
        (folder / "versions" / "9000_next.py").write_text(
            f"from alembic import op\nrevision = '9000'\ndown_revision = {versions.latest()!r}\n"
            f"def upgrade():\n    {body}\n"
        )
        monkeypatch.setattr(versions, "_FOLDER", folder)
        versions.known.cache_clear()

    yield add
    versions.known.cache_clear()
