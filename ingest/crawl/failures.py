"""Work that a job gave up on: kept, listed and put back."""

from itertools import islice

from gae import clock, entities
from ingest import docket
from ingest.crawl import jobs
from ingest.kit.steps import Query
from models.scrape import FailedTask, JobState, Phase, ScrapedRecord, ScrapeJob, mark_id

_AT_ONCE = 100


def failed_task(job: ScrapeJob, query: Query, reason: str) -> FailedTask:
    name = f"{job.id}:{docket.digest(query)}"
    return FailedTask(id=name, content=docket.dump(query), reason=reason, failed_at=clock.now())


def failed_tasks(job: ScrapeJob, limit: int | None = None) -> list[FailedTask]:
    return list(islice(entities.named(FailedTask, f"{job.id}:", _AT_ONCE), limit))


def put_back(job: ScrapeJob) -> int:
    """Move every failed task to the docket, and leave the job stopped but unfinished."""

    def work() -> int:
        current = jobs.reload(job)
        failed = failed_tasks(current, _AT_ONCE)
        queries = [Query(**task.content) for task in failed]
        entities.delete(ScrapedRecord, *(mark_id(job, q.record_id) for q in queries if q.record_id))
        entities.delete(FailedTask, *(task.key.id() for task in failed))
        current.count("failed", -len(failed))
        current.count("docket_items", len(failed))
        if current.phase in (Phase.CLOSING, Phase.DONE):
            jobs.enter(current, Phase.CRAWLING)
        current.state = JobState.STOPPED
        jobs.move(current)
        entities.put(current, *(docket.urgent_item(current, query) for query in queries))
        return len(failed)

    total = 0
    while moved := entities.transact(work):
        total += moved
    return total
