"""Import against `ndb.put_multi` of the same entities, and how import and linking grow.

python -m benchmarks.import_speed [--rows 1000000] [--compare-rows 10000]

Each measurement has a process and a data folder of its own. Times are the process's CPU seconds,
which other work on the machine disturbs less than it does the clock.
"""

import argparse
import os
import resource
import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

os.environ["NO_GCE_CHECK"] = "true"

from google.cloud import ndb

from benchmarks.linking_people import AS_OF, write_stays
from gae import bulk
from ingest.importing import ImportRequest, import_files
from models.store import open_store

FASTER, GROWTH, MEMORY_MB = 10, 12, 1000
T = TypeVar("T")


class Import(NamedTuple):
    storing: float  # from opening the file to the last commit
    linking: float
    clock: float  # both, in elapsed seconds
    peak_mb: float


def measure_import(path: Path) -> Import:
    os.environ["RECIDIA_HOME"] = f"{path}.home"
    stages: dict[str, float] = {}

    def progress(stage: str, fraction: float) -> None:
        stages.setdefault(stage, time.process_time())

    with open_store():
        began, start = time.monotonic(), time.process_time()
        import_files(ImportRequest(region="us_xx", files=[path], as_of=AS_OF), progress)
    storing, linking = stages["Linking"] - start, time.process_time() - stages["Linking"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Import(storing, linking, time.monotonic() - began, peak)


def measure_put_multi(path: Path) -> tuple[float, int]:
    """Only the writing is timed: the entities that the import made are already in memory."""
    os.environ["RECIDIA_HOME"] = f"{path}.home"
    with open_store():
        kinds = ("Inmate", "Record", "Snapshot", "RecordIndex")
        entities = [entity for kind in kinds for entity in ndb.Query(kind=kind)]
    os.environ["RECIDIA_HOME"] = f"{path}.ndb"
    with open_store():
        start = time.process_time()
        for batch in bulk.batches(entities, 500):
            ndb.put_multi(batch)
        return time.process_time() - start, len(entities)


def alone(measure: Callable[[Path], T], path: Path) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, path).result()


def run_import(folder: str, rows: int) -> tuple[Path, Import]:
    write_stays(path := Path(folder, f"{rows}.csv"), rows, seed=2)
    shutil.rmtree(f"{path}.home", ignore_errors=True)
    result = alone(measure_import, path)
    print(
        f"{rows:>9,} rows: import {result.storing:.1f} s, linking {result.linking:.1f} s, "
        f"{result.clock:.1f} s on the clock, {result.peak_mb:.0f} MB",
        flush=True,
    )
    return path, result


def compare(folder: str, rows: int) -> tuple[Import, float, int]:
    """Three turns each, of which the fastest counts."""
    imports, puts = [], []
    for _ in range(3):
        path, result = run_import(folder, rows)
        imports.append(result)
        shutil.rmtree(f"{path}.ndb", ignore_errors=True)
        puts.append(alone(measure_put_multi, path))
    return min(imports), *min(puts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="0 leaves out growth")
    parser.add_argument("--compare-rows", type=int, default=10_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs, count = compare(folder, options.compare_rows)
        with_links = theirs / (ours.storing + ours.linking)
        print(
            f"put_multi of its {count:,} entities: {theirs:.1f} s ({with_links:.1f}x with linking)"
        )
        ratio = theirs / ours.storing
        checks = [("times faster than put_multi", ratio, ratio >= FASTER)]
        if options.rows:
            # The small size runs before and after, in case the machine's speed drifts.
            sizes = (options.rows // 10, options.rows, options.rows // 10)
            before, large, after = (run_import(folder, rows)[1] for rows in sizes)
            storing = 2 * large.storing / (before.storing + after.storing)
            linking = 2 * large.linking / (before.linking + after.linking)
            checks += [
                ("times as long to import ten times the rows", storing, storing <= GROWTH),
                ("times as long to link them", linking, linking <= GROWTH),
                ("MB at most", large.peak_mb, large.peak_mb < MEMORY_MB),
            ]
    for name, figure, met in checks:
        print(f"{figure:6.1f} {name}: {'met' if met else 'MISSED'}")
    return 0 if all(met for _, _, met in checks) else 1


if __name__ == "__main__":
    raise SystemExit(main())
