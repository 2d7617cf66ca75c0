import threading
from datetime import timedelta

import pytest
from flask import Flask, request
from google.api_core import exceptions

from gae import clock, tasks
from gae.clients import clients
from gae.errors import RecidiaError
from gae.local.dispatcher import Dispatcher
from gae.local.task_store import LEASE_SECONDS, NAME_KEPT_SECONDS, Task, TaskStore
from gae.queues import Queue, parse_rate, queues
from tests.crawling import wait_until


@pytest.fixture
def task_store(tmp_path):
    return TaskStore(tmp_path / "tasks.db")


def fill(task_store, count):
    for number in range(count):
        task_store.add("q", f"t{number}", b"", 0, 100)


def drain(task_store, queue, now=100.0, succeeded=True):
    """The time of each dispatch, were tasks to take no time."""
    times = []
    while task_store.count():
        found = task_store.claim([queue], now)
        if isinstance(found, Task):
            times.append(round(now - 100, 3))
            task_store.finish(found, succeeded=succeeded, now=now)
        else:
            now += found + 1e-6
    return times


def test_an_idle_queue_bursts_by_its_bucket_and_then_keeps_its_rate(task_store):
    fill(task_store, 5)
    assert drain(task_store, Queue("q", parse_rate("5/m"), bucket_size=3)) == [0, 0, 0, 12, 24]


def test_tasks_and_the_bucket_survive_a_restart(task_store, tmp_path):
    queue = Queue("q", 0.1, bucket_size=1)
    fill(task_store, 3)
    task_store.finish(task_store.claim([queue], 100), succeeded=True, now=100)
    assert drain(TaskStore(tmp_path / "tasks.db"), queue) == [10, 20]


def test_concurrency_is_limited_until_a_lease_runs_out(task_store):
    queue = Queue("q", 500, max_concurrent_requests=2)
    fill(task_store, 3)
    first, second, third = (task_store.claim([queue], 100) for _ in range(3))
    assert (first.name, second.name, third) == ("t0", "t1", float("inf"))
    task_store.renew([first], 110)
    again = task_store.claim([queue], 100 + LEASE_SECONDS)
    assert (again.name, again.attempts) == ("t1", 2)


def test_backoff_doubles_then_grows_evenly_then_is_capped():
    queue = Queue("q", 1, min_backoff_seconds=10, max_backoff_seconds=300, max_doublings=3)
    assert [queue.backoff(n) for n in range(1, 9)] == [10, 20, 40, 80, 160, 240, 300, 300]


@pytest.mark.parametrize(("age_limit", "times"), [(None, [0, 1, 3]), (10, [0, 1, 3, 7, 15])])
def test_retries_stop_only_when_every_limit_is_passed(task_store, age_limit, times):
    fill(task_store, 1)
    queue = Queue("q", 500, task_retry_limit=2, task_age_limit=age_limit, min_backoff_seconds=1)
    assert drain(task_store, queue, succeeded=False) == times


def test_a_rate_of_zero_pauses(task_store):
    fill(task_store, 1)
    assert task_store.claim([Queue("q", parse_rate("0/s"))], 1e9) == float("inf")


def test_a_name_stays_taken_for_nine_days(task_store):
    fill(task_store, 1)
    assert not task_store.add("q", "t0", b"", 0, 100)
    drain(task_store, Queue("q", 1))
    assert not task_store.add("q", "t0", b"", 0, 99 + NAME_KEPT_SECONDS)
    assert task_store.add("q", "t0", b"", 0, 101 + NAME_KEPT_SECONDS)


def test_what_cloud_tasks_refuses_is_refused():
    with pytest.raises(exceptions.NotFound, match="no queue named nowhere"):
        tasks.enqueue("nowhere", "/", {}, name="a")
    with pytest.raises(exceptions.InvalidArgument, match="larger"):
        tasks.enqueue("housekeeping", "/", {"x": "x" * 200_000}, name="a")
    with pytest.raises(exceptions.InvalidArgument, match="30 days"):
        tasks.enqueue("housekeeping", "/", {}, name="a", at=clock.now() + timedelta(days=31))
    with pytest.raises(exceptions.MethodNotImplemented, match="PurgeQueue"):
        clients().tasks.purge_queue(name="projects/p/locations/l/queues/housekeeping")


def test_a_task_is_delivered_once_by_name_and_again_after_a_failure():
    app, seen, done = Flask(__name__), [], threading.Event()

    @app.post("/work")
    def work():
        seen.append((request.json, request.headers["X-AppEngine-TaskRetryCount"]))
        if len(seen) == 1:
            return "", 404
        done.set()
        return ""

    for _ in range(2):
        tasks.enqueue("housekeeping", "/work", {"n": 1}, name="once")
    with Dispatcher(app):
        wait_until(lambda: done.is_set() and not clients().task_store.count())
    assert seen == [({"n": 1}, "0"), ({"n": 1}, "1")]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{name: us_ny, rate: 1/s}", "hyphens"),
        ("{name: a, rate: 600/s}", "500/s"),
        ("{name: a}", "rate"),
    ],
)
def test_a_bad_queue_is_named(tmp_path, monkeypatch, entry, words):
    (tmp_path / "queue.yaml").write_text(f"queue: [{entry}]")
    monkeypatch.setenv("RECIDIA_CONFIG_DIR", str(tmp_path))
    with pytest.raises(RecidiaError, match=f"queue.yaml.*{words}"):
        queues()
