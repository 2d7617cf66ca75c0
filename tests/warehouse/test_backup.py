import json
import shutil
import zipfile
from pathlib import Path

import pytest

from gae import bulk
from models import backup
from models.store import open_store
from tests.warehouse.support import events, everything, load, person, sql, write
from tests.warehouse.test_sync import PAROLED, observe
from warehouse import database, versions


@pytest.fixture
def saving(recidia, tmp_path, monkeypatch):
    """Fills every table, backs up, and moves to a new data folder. Gives the file and the rows."""

    def run():
        with open_store():
            observe(2011)
            observe(2013, **PAROLED, is_life_sentence=True, max_sentence_years=2.1)
        recidia("warehouse", "sync")
        odd = person(1, other="é\\N\t\U0001f600", bond_amount="$0.10", release_timestamp="never")
        load(write(tmp_path, "glynn", 1, [odd, person(2)]), write(tmp_path, "glynn", 2, [odd]))
        (tmp_path / "counts.csv").write_text("jurisdiction,date,beds\nus_zz,2020-01-31,5\n")
        recidia("warehouse", "load-aggregates", tmp_path / "counts.csv")
        assert "warehouse rows" in recidia("backup", tmp_path / "saved.zip").stdout
        tables = everything()
        monkeypatch.setenv("RECIDIA_HOME", str(tmp_path / "new"))
        return tmp_path / "saved.zip", tables

    return run


def edit(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for each, content in members.items():
            archive.writestr(each, content)


@pytest.mark.parametrize(
    ("source", "target"), [("sqlite", "sqlite"), ("sqlite", "postgresql"), ("postgresql", "sqlite")]
)
def test_every_row_makes_the_round_trip(recidia, saving, new_warehouse, tmp_path, source, target):
    new_warehouse(source)
    path, tables = saving()
    new_warehouse(target)
    recidia("restore", path)
    assert everything() == tables
    assert "0 of 1 person changed" in recidia("warehouse", "sync").stdout
    load(write(tmp_path, "glynn", 3, [person(3)]))
    assert sql("SELECT count(*) FROM timelines WHERE event = 'Dropped Off Roster'") == [(2,)]


def test_a_bad_backup_or_a_warehouse_in_use_is_refused_first(recidia, saving, tmp_path):
    path, _ = saving()

    def newer(content):
        return json.dumps(json.loads(content) | {"schema": "9999"})

    for name, change, words in (
        ("manifest.json", newer, "upgrade Recidia"),
        ("timelines.jsonl", lambda content: content.split(b"\n", 1)[1], "damaged"),
    ):
        edit(copy := shutil.copy(path, tmp_path / "copy.zip"), f"warehouse/{name}", change)
        assert words in recidia("restore", copy, code=1).stderr
        assert not database.configured().exists()
    assert list(bulk.scan(None)) == []
    load(write(tmp_path, "bibb", 1, [person(1)]))
    assert "has data already" in recidia("restore", path, code=1).stderr
    assert list(bulk.scan("Record")) == []


def test_an_interrupted_restore_can_be_run_again(recidia, saving, monkeypatch):
    path, tables = saving()
    with monkeypatch.context() as patch:
        patch.setattr(backup, "finish_restore", lambda: (_ for _ in ()).throw(KeyboardInterrupt))
        recidia("restore", path, code=1)
    assert "interrupted" in recidia("bookings", "timeline", code=1).stderr
    recidia("restore", path)
    assert everything() == tables


def test_an_older_backup_is_restored_and_then_migrated(
    recidia, saving, engine, new_warehouse, next_release
):
    path, tables = saving()
    new_warehouse(engine)
    next_release('op.execute("UPDATE aggregates SET value = value + 1")')
    recidia("restore", path)
    assert sql(f"SELECT * FROM {versions.TABLE}") == [("9000",)]
    assert sql("SELECT value FROM aggregates") == [(6,)]
    assert everything() | {"aggregates": None} == tables | {"aggregates": None}


def test_a_warehouse_from_the_first_release_opens_and_carries_on(recidia, engine, tmp_path):
    """Never remake this file. It stands for what users have stored."""
    recidia("restore", Path(__file__).with_name("formats") / "0001.zip")
    assert "0 of 1 person changed; 2 sessions" in recidia("warehouse", "sync").stdout
    assert load(write(tmp_path, "glynn", 1, [person(n) for n in (1, 2, 3)]))[0].is_repeat
    load(write(tmp_path, "glynn", 4, [person(1, bond_amount="$500"), person(3), person(4)]))
    load(write(tmp_path, "glynn", 2, [person(1), person(2), person(3)]))
    assert events(1)[2:] == [
        *("On Roster", "No Change", "bond_amount Changed", "On Roster", "On Roster", "No Change")
    ]
    assert events(2)[2:] == ["On Roster", "No Change", "Dropped Off Roster", "Expired"]
    assert events(3) == []  # forgotten
    assert "Everyone" in recidia("bookings", "report", "--no-plot").stdout
    assert sql("SELECT value FROM aggregates") == [(5,)]
