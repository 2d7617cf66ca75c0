"""The whole calculation on this machine."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from calculator import estimating, grouping, mapping, reading, reducing, storage
from calculator.plan import Plan, Region, key_ranges
from calculator.progress import Progress, timed
from calculator.vocabulary import COHORT
from calculator.workers import Workers

# These bound the memory that a step needs, however many Records there are.
_TERMS_A_SHARD = 150_000
_CELLS_A_SHARD = 250_000
_METRICS_A_SHARD = 20_000

Terms = dict[Region, list[pa.Table]]


def run(plan: Plan, progress: Progress) -> None:
    with Workers() as workers:
        terms = _read(plan, progress, workers)
        cells = _map(plan, progress, terms)
        if plan.options.estimate_hidden_releases:
            _estimate(plan, progress, terms)
        del terms
        metrics = _shuffle_and_reduce(plan, progress, cells)
        del cells
        _write(plan, progress, workers, metrics)


def _read(plan: Plan, progress: Progress, workers: Workers) -> Terms:
    jobs = [(keys, plan.options) for region in plan.regions for keys in key_ranges(region)]
    progress.begin("read", len(jobs))
    found: dict[str, pa.Table] = {}
    for (keys, _), done in workers.each(reading.read_range, jobs):
        records = done.result.tally[keys.region.code, "records", ""]
        workers.expect(records * (len(jobs) - len(found)))
        found[keys.name] = done.result.terms
        progress.record("read", keys.name, records, done, done.result.tally)
    progress.finish("read")
    terms: Terms = defaultdict(list)
    for keys, _ in jobs:
        terms[keys.region].append(found[keys.name])
    return terms


def _map(plan: Plan, progress: Progress, terms: Terms) -> pa.Table:
    progress.begin("map", 0)
    cells = []
    for region, tables in terms.items():
        for name, shard in map_shards(region, tables):
            done = timed(mapping.map_and_keep, name, shard, region, plan)
            cells.append(done.result.cells)
            progress.record("map", name, done.result.releases.num_rows, done, done.result.tally)
    progress.finish("map")
    return pa.concat_tables(cells)


def _estimate(plan: Plan, progress: Progress, terms: Terms) -> None:
    progress.begin("estimate", len(terms))
    for region, tables in terms.items():
        done = timed(estimating.estimate_region, pa.concat_tables(tables), region, plan)
        progress.record("estimate", region.code, done.result, done)
    progress.finish("estimate")


def map_shards(region: Region, tables: list[pa.Table]) -> Iterator[tuple[str, pa.Table]]:
    """Whole people only: key ranges a few at a time, and then everyone who has a link."""
    linked, batch, number = [], [], 0
    for at, table in enumerate(tables, 1):
        own, elsewhere = mapping.separate_linked(table)
        batch.append(own)
        linked.append(elsewhere)
        if at == len(tables) or sum(map(len, batch)) + len(own) > _TERMS_A_SHARD:
            yield f"{region.code}:{number:02}", pa.concat_tables(batch).combine_chunks()
            batch, number = [], number + 1
    if any(map(len, linked)):
        yield f"{region.code}:linked", pa.concat_tables(linked).combine_chunks()


def cohort_shards(cells: pa.Table) -> list[tuple[int, int]]:
    """Ranges of cohorts. No metric spans two cohorts, so each range is reduced alone."""
    cohorts, sizes = np.unique(cells[COHORT].to_numpy(), return_counts=True)
    shard = (np.cumsum(sizes) - 1) // _CELLS_A_SHARD
    return [(cohorts[shard == n].min(), cohorts[shard == n].max()) for n in np.unique(shard)]


def _shuffle_and_reduce(plan: Plan, progress: Progress, cells: pa.Table) -> dict[str, pa.Table]:
    shards, cohort = cohort_shards(cells), cells[COHORT].to_numpy()
    progress.begin("shuffle", len(shards))
    progress.begin("reduce", len(shards))
    metrics = {}
    for first, last in shards:
        name, own = f"{first}-{last}", cells.filter((first <= cohort) & (cohort <= last))
        grouped = timed(grouping.shuffle, own, plan.characteristics)
        progress.record("shuffle", name, grouped.result.num_rows, grouped)
        done = timed(reducing.reduce_for_run, grouped.result, plan)
        metrics[name] = done.result.metrics
        progress.record("reduce", name, done.result.metrics.num_rows, done, done.result.tally)
    progress.finish("shuffle")
    progress.finish("reduce")
    return metrics


def _write(plan: Plan, progress: Progress, workers: Workers, metrics: dict[str, pa.Table]) -> None:
    starts = [
        (name, start)
        for name, table in metrics.items()
        for start in range(0, table.num_rows, _METRICS_A_SHARD)
    ]
    progress.begin("write", len(starts))
    jobs = [
        (plan.execution_id, f"{name}.{start // _METRICS_A_SHARD:03}", _rows(metrics[name], start))
        for name, start in starts
    ]
    for (_, name, _), done in workers.each(storage.write_metrics, jobs):
        progress.record("write", name, done.result, done)
    progress.finish("write")


def _rows(table: pa.Table, start: int) -> pa.Table:
    # A copy, since pickling a slice would send the whole table to the worker.
    return table.take(np.arange(start, min(start + _METRICS_A_SHARD, table.num_rows)))
