"""Where in New York's alphabetical list a query starts and stops."""

from ingest.kit.steps import Query

_SURNAME_WIDTH = 18
_FIRST_NAME_WIDTH = 11


def starting_name(query: Query) -> tuple[str, str]:
    """What fits the search boxes. Clipping can only start the list earlier, never later."""
    surname, given_names = query.checkpoint or (query.surname, query.given_names)
    if len(surname) > _SURNAME_WIDTH:
        return surname[:_SURNAME_WIDTH], ""
    return surname, given_names.partition(" ")[0][:_FIRST_NAME_WIDTH]


def is_wanted(query: Query, surname: str, given_names: str) -> bool:
    return not query.alone or (
        surname == query.surname and given_names.startswith(query.given_names)
    )


def is_past(query: Query, surname: str, given_names: str) -> bool:
    """The list would run on to Z, which is weeks of requests that a lone name does not need."""
    later = (surname, given_names) > (query.surname, query.given_names)
    return later and not is_wanted(query, surname, given_names)
