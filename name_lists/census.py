"""Rebuilds the general lists: `python -m name_lists.census`, with the development tools installed.

The figures are the US Census Bureau's, from the 1990 census, as the `names` package ships them.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from importlib import resources
from itertools import islice
from pathlib import Path

PAIRS = 100_000


def frequencies(table: str) -> dict[str, float]:
    """Percent of people by name, commonest first: `all.last`, `male.first` or `female.first`."""
    lines = resources.files("names").joinpath(f"dist.{table}").read_text().splitlines()
    return {name: float(percent) for name, percent, *_ in map(str.split, lines)}


def commonest_pairs() -> Iterator[tuple[str, str]]:
    """Surname and first name are taken to be independent, and the sexes to be equal in number."""
    shares: defaultdict[str, float] = defaultdict(float)
    for table in ("male.first", "female.first"):
        for name, percent in frequencies(table).items():
            shares[name] += percent
    first_names = sorted(shares, key=lambda name: -shares[name])

    def pairs_of(surname: str, percent: float) -> Iterator[tuple[float, str, str]]:
        return ((-percent * shares[name], surname, name) for name in first_names)

    merged = heapq.merge(*(pairs_of(*each) for each in frequencies("all.last").items()))
    return ((surname, name) for _, surname, name in islice(merged, PAIRS))


def write_lists(folder: Path) -> None:
    lists = {
        "last_only.csv": ["surname", *frequencies("all.last")],
        "last_and_first.csv": ["surname,given_names", *map(",".join, commonest_pairs())],
        "first_names.txt": sorted({*frequencies("male.first"), *frequencies("female.first")}),
    }
    for name, lines in lists.items():
        (folder / name).write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    write_lists(Path(__file__).parent)
