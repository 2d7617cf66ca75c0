import json
import random

import pytest

from tests.warehouse.support import load, person, read_csv, write
from warehouse.bookings.curves import Spell, curve
from warehouse.bookings.report import report

ROSTER, REPORT = "athens-clarke_current-inmate-roster", "athens-clarke_booking-report"


def test_curves_agree_with_lifelines():
    from lifelines import KaplanMeierFitter

    rng, spells = random.Random(3), []
    for _ in range(300):
        entry = rng.choice([0, 0, 1, rng.uniform(0, 6)])
        spells.append(
            Spell(entry, entry + rng.choice([1, rng.expovariate(0.2)]), rng.random() < 0.7)
        )
    entries, exits, left = zip(*((s.entry, s.exit, s.left) for s in spells), strict=True)
    theirs = KaplanMeierFitter().fit(exits, left, entry=entries)
    points = curve(spells).points
    assert len(points) > 10
    for point in points:
        low, high = theirs.confidence_interval_.loc[: point.day].iloc[-1]
        expected = (theirs.predict(point.day), low, high)
        assert (point.still_held, point.ci_low, point.ci_high) == pytest.approx(expected)


@pytest.fixture
def athens(tmp_path):
    """Ten on misdemeanours: four released, three held, two sentenced and one dropped."""
    out = [person(n, release_timestamp="2020-06-01 12:00:00", bond_amount="$500") for n in range(4)]
    held = [person(n, inmate_race="black", inmate_sex="m") for n in (4, 5, 6)]
    sentenced = [person(n, current_status="SENTENCED") for n in (7, 8)]
    others = [person(10, severity="felony"), person(11, severity="")]
    first = [*held, person(7), sentenced[1], person(9), *others]
    write(tmp_path / "in", REPORT, 1, out + first)
    write(tmp_path / "in", ROSTER, 1, first)
    write(tmp_path / "in", ROSTER, 2, held + sentenced + others)
    load(tmp_path / "in")


def test_the_censored_are_counted_apart(engine, athens):
    found = report()
    [everyone] = found.by("all")
    counts = (everyone.released, everyone.still_held, everyone.sentenced, everyone.dropped_off)
    assert (everyone.bookings, counts) == (10, (4, 3, 2, 1))
    # One was sentenced when first seen, so nine were watched, and the drop-off is no release.
    assert [p.still_held for p in everyone.curve.points] == pytest.approx([5 / 9, 5 / 9])
    assert [p.still_held for p in everyone.curve_with_drop_offs.points] == pytest.approx(
        [5 / 9, 4 / 9]
    )
    assert (everyone.curve.median_days, everyone.median_days_of_released) == (None, 1)
    assert [(g.value, g.bookings) for g in found.by("bond")] == [
        ("under $1,000", 4),
        ("no amount", 6),
    ]
    assert [(g.value, g.still_held) for g in found.by("race")] == [("black", 3), ("white", 0)]
    assert [(g.value, g.bookings) for g in found.by("sex")] == [("female", 7), ("male", 3)]
    assert report(include_unknown_severity=True).by("all")[0].bookings == 11


def test_people_who_were_on_the_first_roster_do_not_lengthen_early_stays(tmp_path):
    veterans = [person(n, booking_timestamp="2020-01-01 08:00:00") for n in range(20, 60)]
    quick = [person(n, release_timestamp="2020-06-01 12:00:00") for n in range(3)]
    slow = [person(n) for n in range(3, 6)]
    load(write(tmp_path, REPORT, 1, quick + slow))
    load(*(write(tmp_path, ROSTER, day, veterans + slow) for day in (1, 2)))
    assert report().by("all")[0].curve.still_held_after(1) == 0.5


def test_a_county_that_posts_no_releases_is_not_in_the_release_curves(athens, tmp_path):
    before = report().by("all")[0].curve
    load(*(write(tmp_path, "glynn", day, map(person, range(day, 30))) for day in (1, 2)))
    found = report()
    assert found.by("all")[0].curve == before
    glynn = found.by("county")[1]
    assert not glynn.curve.points
    assert glynn.curve_with_drop_offs.still_held_after(2) == pytest.approx(28 / 29)
    assert any("glynn posts no releases" in note for note in found.notes)


def test_a_list_of_releases_alone_is_counted_but_makes_no_curve(tmp_path):
    rows = [person(n, release_timestamp="2020-06-01 12:00:00") for n in range(9)]
    load(write(tmp_path, "muscogee_release", 1, rows))
    [everyone] = report().by("all")
    assert (everyone.released, everyone.curve.points) == (9, ())


def test_the_command_gives_each_form_and_a_plot(recidia, tmp_path):
    assert "No bookings are loaded" in recidia("bookings", "report", code=1).stderr
    odd = r"=$\frac{ <script>"
    load(write(tmp_path, "fulton", 1, [person(n, inmate_race=odd) for n in range(6)]))
    result = recidia("bookings", "report", "--format", "csv", "--plot", tmp_path / "plot.svg")
    rows = read_csv(result)
    assert (rows[2]["value"], rows[0]["still_held"]) == (f"'{odd}", "6")
    assert "censored" in rows[0]["notes"]
    picture = (tmp_path / "plot.svg").read_text()
    assert "&lt;script&gt;" in picture
    assert "<script>" not in picture
    recidia("bookings", "report", "--by", "sex", "--no-plot", "--output", tmp_path / "r.json")
    content = json.loads((tmp_path / "r.json").read_text())
    assert content["groups"][1]["curve"]["points"][0]["at_risk"] == 6
    assert "use county, race" in recidia("bookings", "report", "--by", "age", code=1).stderr
