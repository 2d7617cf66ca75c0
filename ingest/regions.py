"""Finds the regions that can be scraped: each `ingest/<folder>/scraper.py` offers `REGIONS`."""

import importlib
from functools import cache
from pathlib import Path

from gae.errors import RecidiaError
from ingest.kit.region import Region


@cache
def all_regions() -> dict[str, Region]:
    return {
        region.code: region
        for path in sorted(Path(__file__).parent.glob("*/scraper.py"))
        for region in importlib.import_module(f"ingest.{path.parent.name}.scraper").REGIONS
    }


def region_named(code: str, *, or_else: tuple[str, ...] = ()) -> Region:
    if code not in all_regions():
        known = ", ".join([*all_regions(), *or_else])
        raise RecidiaError(f"There is no scraper for the region {code!r}; use one of {known}.")
    return all_regions()[code]


def regions_named(code: str) -> list[Region]:
    """One region, or every one for `all`."""
    return list(all_regions().values()) if code == "all" else [region_named(code, or_else=("all",))]
