"""Finds a region's practice site: `practice/<region>/site.py` offers `make_site`."""

import importlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from gae.errors import RecidiaError
from practice.site import PracticeSite


@dataclass(frozen=True)
class Population:
    """Whom a site shows: invented people, or the rows of a file."""

    people: int = 500
    seed: int = 1
    today: date | None = None  # the site's clock; by default today, or a file's last day
    source: Path | None = None


def make_site(name: str, population: Population) -> PracticeSite:
    known = sorted(path.parent.name for path in Path(__file__).parent.glob("*/site.py"))
    if name not in known:
        raise RecidiaError(
            f"There is no practice site for {name!r}; use one of {', '.join(known)}."
        )
    if population.source and not name.startswith("us_ny"):
        raise RecidiaError("Only New York's practice sites can serve the rows of a file.")
    site: PracticeSite = importlib.import_module(f"practice.{name}.site").make_site(population)
    return site
