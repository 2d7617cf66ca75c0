from tests.warehouse.support import events, everything, person, sql, store_roster


def test_scraped_rosters_become_timelines_once(recidia, engine):
    store_roster(1, {"B1": person(1), "B2": person(2), "B3": person(3)})
    store_roster(2, {"B1": person(1)}, complete=False)
    assert "Loaded 2 rosters" in recidia("warehouse", "sync").stdout
    assert "Dropped Off Roster" not in events()

    renamed = person(1, inmate_lastname="OTHERWISE", booking_timestamp="2020-06-01 07:00:00 CDT")
    store_roster(3, {"B1": renamed, "B3": person(3, release_timestamp="2020-06-03 09:00:00 CDT")})
    assert "Loaded 1 roster " in recidia("warehouse", "sync").stdout
    assert events(1)[-3:] == ["inmate_lastname Changed", "booking_timestamp Changed", "On Roster"]
    assert events(2) == ["Booked", "On Roster", "Dropped Off Roster", "Stale"]
    assert events(3) == ["Booked", "On Roster", "Released", "On Roster", "Expired"]
    assert sql("SELECT total_days_jailed FROM timelines WHERE event = 'Released'") == [(3,)]

    before = everything()
    assert "Loaded 0 rosters" in recidia("warehouse", "sync").stdout
    assert everything() == before


def test_an_export_loads_back_to_the_same_tables(recidia, new_warehouse, tmp_path):
    odd = person(2, charges='=HYPERLINK("x") | a,\n"b"', severity=" | felony", other="'-1")
    store_roster(1, {"B1": person(1), "-B2": odd})
    store_roster(2, {"-B2": odd})
    recidia("warehouse", "sync")
    synced, folder = everything(), tmp_path / "out"
    store_roster(3, {}, complete=False)

    result = recidia("bookings", "export", "--region", "us_zz_pine", "--output", folder)
    assert "1 incomplete roster" in result.stderr
    assert "'=HYPERLINK" in (folder / "pine_2020-06-02_18-00-00.csv").read_text()
    assert "2 already loaded" in recidia("bookings", "load", folder).stdout
    new_warehouse()
    recidia("bookings", "load", folder)
    assert everything() == synced
    assert sql("SELECT other FROM bookings WHERE other IS NOT NULL") == [("'-1",)]


def test_a_scraped_jail_is_not_mixed_with_a_county_of_the_same_name(recidia):
    store_roster(1, {"B1": person(1)}, county="fulton")
    assert "set up otherwise" in recidia("warehouse", "sync", code=1).stderr
    assert events() == []


def test_the_users_settings_apply_to_a_scraped_jail(recidia, home, tmp_path):
    store_roster(1, {"B1": person(1), "B2": person(2)})
    store_roster(2, {"B1": person(1)})
    recidia("warehouse", "sync")
    recidia("bookings", "export", "--region", "us_zz_pine", "--output", tmp_path / "out")
    text = (tmp_path / "out" / "counties.yaml").read_text()
    (home / "counties.yaml").write_text(text.replace("- Released", "- Dropped Off Roster"))
    recidia("warehouse", "sync")
    assert events(2)[-2:] == ["Dropped Off Roster", "Expired"]
