"""Delivers queued tasks and cron jobs to the app, as App Engine would."""

import logging
import sqlite3
import threading
from collections.abc import Mapping
from typing import Any, Self
from wsgiref.types import WSGIApplication

from google.cloud import tasks_v2
from werkzeug.test import EnvironBuilder, run_wsgi_app

from gae import clock
from gae.access import INTERNAL_CALLER, Role
from gae.clients import clients
from gae.cron import CronJob, cron_jobs
from gae.local.task_store import Task
from gae.queues import queues

_log = logging.getLogger(__name__)
# How soon a task added by another process, or by a request, is noticed.
_POLL_SECONDS = 0.1
_HEARTBEAT_SECONDS = 2.0
_MOST_WORKERS = 16


def deliver(app: WSGIApplication, role: Role, url: str, **request: Any) -> int:
    """Call the app in this process. The role travels where no HTTP client can put it."""
    environ = EnvironBuilder(url, environ_overrides={INTERNAL_CALLER: role}, **request)
    _, status, _ = run_wsgi_app(app, environ.get_environ(), buffered=True)
    return int(status.split()[0])


class Dispatcher:
    """Runs in threads while its `with` block lasts, and lets running tasks finish on leaving."""

    def __init__(self, app: WSGIApplication, *, cron: bool = False) -> None:
        self._app = app
        self._store = clients().task_store
        self._queues = list(queues().values())
        self._cron = cron_jobs() if cron else []
        self._running: dict[int, Task] = {}
        self._stopping, self._stopped = threading.Event(), threading.Event()
        # One idle worker watches the queues while the others wait for this lock.
        self._watching = threading.Lock()
        slots = sum(queue.max_concurrent_requests for queue in self._queues)
        self._workers = [
            threading.Thread(target=self._work, daemon=True)
            for _ in range(min(slots, _MOST_WORKERS))
        ]
        self._keeper = threading.Thread(target=self._keep_leases, daemon=True)
        if cron:
            self._workers.append(threading.Thread(target=self._keep_schedule, daemon=True))

    def __enter__(self) -> Self:
        self._store.forget_old_names(clock.now().timestamp())
        for thread in (*self._workers, self._keeper):
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        for thread in self._workers:
            thread.join()
        self._stopped.set()
        self._keeper.join()

    def run_due_cron_jobs(self) -> list[CronJob]:
        """Jobs missed while nothing was running fire once, in the order they last fell due."""
        now = clock.now()
        due = [
            job
            for job in self._cron
            if self._store.claim_cron(
                f"{job.url} {job.schedule} {job.timezone}",
                now.timestamp(),
                job.next_after(now).timestamp(),
            )
        ]
        # Of two jobs that alternate, the one that comes round next is the one that fell due first.
        for job in sorted(due, key=lambda job: job.next_after(now)):
            status = deliver(self._app, Role.CRON, job.url, headers={"X-Appengine-Cron": "true"})
            if status >= 300:
                _log.warning("The cron job %s answered %d", job.url, status)
        return due

    def _work(self) -> None:
        while not self._stopping.is_set():
            try:
                # A worker that has just finished looks first: its task has often queued the next.
                found = self._claim()
                if isinstance(found, Task):
                    self._run(found)
                elif found < _POLL_SECONDS:
                    self._stopping.wait(found)
                elif task := self._watch():
                    self._run(task)
            except sqlite3.OperationalError:
                _log.exception("The task store cannot be reached")
                self._stopping.wait(_HEARTBEAT_SECONDS)

    def _watch(self) -> Task | None:
        with self._watching:
            while not self._stopping.is_set():
                found = self._claim()
                if isinstance(found, Task):
                    return found
                self._stopping.wait(min(found, _POLL_SECONDS))
        return None

    def _claim(self) -> Task | float:
        return self._store.claim(self._queues, clock.now().timestamp())

    def _run(self, task: Task) -> None:
        target = tasks_v2.AppEngineHttpRequest.pb().FromString(task.request)
        self._running[task.id] = task
        try:
            status = deliver(
                self._app,
                Role.TASK,
                target.relative_uri or "/",
                method=tasks_v2.HttpMethod(target.http_method or tasks_v2.HttpMethod.POST).name,
                headers={**target.headers, **_task_headers(task)},
                data=target.body,
            )
        except Exception:
            _log.exception("A task on %s raised an error", task.queue.name)
            status = 500
        finally:
            self._running.pop(task.id, None)
        self._store.finish(task, succeeded=200 <= status < 300, now=clock.now().timestamp())

    def _keep_leases(self) -> None:
        while not self._stopped.wait(_HEARTBEAT_SECONDS):
            if running := list(self._running.values()):
                self._store.renew(running, clock.now().timestamp())

    def _keep_schedule(self) -> None:
        while not self._stopping.wait(1):
            try:
                self.run_due_cron_jobs()
            except Exception:
                _log.exception("A cron job raised an error")


def _task_headers(task: Task) -> Mapping[str, str]:
    return {
        "X-AppEngine-QueueName": task.queue.name,
        "X-AppEngine-TaskName": task.name,
        "X-AppEngine-TaskRetryCount": str(task.attempts - 1),
        "X-AppEngine-TaskExecutionCount": str(task.attempts - 1),
        "X-AppEngine-TaskETA": str(task.due),
    }
