from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from flask import Flask, request

from gae import clock
from gae.cron import parse_schedule
from gae.local.dispatcher import Dispatcher

NEW_YORK = ZoneInfo("America/New_York")


def utc(text):
    return datetime.fromisoformat(f"{text}Z")


@pytest.mark.parametrize(
    ("schedule", "after", "following"),
    [
        ("every day 21:00", "2026-03-07T12:00", "2026-03-08T02:00"),
        ("every day 21:00", "2026-03-08T02:00", "2026-03-09T01:00"),  # the clocks went forward
        ("every monday 9:00", "2026-07-01T00:00", "2026-07-06T13:00"),
        ("2nd,third mon,wed of march 17:00", "2026-01-01T00:00", "2026-03-09T21:00"),
        ("1,15 of month 09:00", "2026-07-02T00:00", "2026-07-15T13:00"),
        ("29 of feb 00:00", "2026-01-01T00:00", "2028-02-29T05:00"),
        ("every 30 minutes", "2026-07-01T00:07", "2026-07-01T00:37"),
        ("every 2 hours synchronized", "2026-07-01T00:07", "2026-07-01T02:00"),
        ("every 2 hours from 22:00 to 02:00", "2026-07-01T04:30", "2026-07-01T06:00"),
    ],
)
def test_the_next_time(schedule, after, following):
    assert parse_schedule(schedule, NEW_YORK)(utc(after)) == utc(following)


@pytest.mark.parametrize(
    "schedule",
    [
        "0 21 * * *",
        "every 2 days",
        "every day 25:00",
        "30 of feb 9:00",
        "every 7 hours synchronized",
    ],
)
def test_what_app_engine_would_refuse_is_refused(schedule):
    with pytest.raises(ValueError, match=r"not a|must"):
        parse_schedule(schedule, NEW_YORK)


def test_a_job_fires_once_among_processes_and_missed_jobs_fire_in_order(monkeypatch):
    app, calls = Flask(__name__), []
    app.before_request(lambda: calls.append(request.path) or "ok")
    now = [utc("2026-07-02T00:50")]  # ten to nine in the evening
    monkeypatch.setattr(clock, "now", lambda: now[0])
    dispatchers = [Dispatcher(app, cron=True), Dispatcher(app, cron=True)]

    def after(**time):
        now[0] += timedelta(**time)
        calls.clear()
        for dispatcher in dispatchers:
            dispatcher.run_due_cron_jobs()
        return [path for path in calls if path in ("/scraper/resume", "/scraper/stop")]

    assert after(minutes=0) == []
    assert after(minutes=11) == ["/scraper/resume"]
    assert after(hours=25) == ["/scraper/stop", "/scraper/resume"]
    assert after(hours=36) == ["/scraper/resume", "/scraper/stop"]
