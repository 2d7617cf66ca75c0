"""A description of one lookup site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ingest.kit.hours import Hours
from ingest.kit.page import Page
from ingest.kit.steps import Follow, Query, Reader


@dataclass(frozen=True)
class Region:
    code: str
    name: str
    base_url: str
    hours: Hours
    # The first request for a docket item, given whatever a reader last asked to Remember.
    first_request: Callable[[Query, Mapping[str, Any]], Follow]
    # Every reader that a Follow may name. They are stored by name between requests.
    readers: Sequence[Reader]
    # Any of the site's pages as dataclasses or JSON values, for `recidia parse`.
    parse: Callable[[Page], object]
    # A file in name_lists/. With none, a background scrape is one empty Query.
    name_list: str | None = None
    # A regular expression that finds record ids in any page, even one that cannot be parsed.
    record_id_pattern: str | None = None
    # How a stored Record would look in a list row, to compare with a Follow's preview.
    preview: Callable[[Mapping[str, Any]], Mapping[str, str]] | None = None
    # A whole background scrape sees every Record on the site, so it can show who has gone.
    lists_everyone: bool = False
    # Sentences to show beside every rate from this region.
    caveats: tuple[str, ...] = ()

    @property
    def queue(self) -> str:
        return f"{self.code.replace('_', '-')}-scraper"

    def reader(self, name: str) -> Reader | None:
        return next((reader for reader in self.readers if reader.__name__ == name), None)
