"""The method, followed literally: a pair for each release and combination, grouped and then summed.

It shares no code with the calculator. A person is a list of terms, and a term is a dict of a
Record's fields with its `record_id` and `region`.
"""

from calendar import monthrange
from collections import defaultdict
from datetime import date
from itertools import combinations

STORED = ("age_bucket", "race", "sex", "release_facility", "offense_category")
NOT_RELEASES = ("death", "escape", "transfer", "court order", "error", "administrative")


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def whole_months(start, end):
    months = (end.year - start.year) * 12 + end.month - start.month
    return months if months_after(start, months) <= end else months - 1


def split(term):
    """A term's `earlier_parts` as terms of their own."""
    parts = [
        term
        | part
        | {name: date.fromisoformat(part[name]) for name in ("admission_date", "release_date")}
        for part in term.get("earlier_parts") or []
    ]
    return [*parts, term | {"admission_date": term["latest_admission_date"]}] if parts else [term]


def stays_of(terms, as_of):
    counted = []
    for term in terms:
        admitted, released = term.get("admission_date"), term.get("release_date")
        if admitted and admitted <= as_of:
            is_open = released is None or released < admitted or released > as_of
            counted.append({"start": admitted, "end": None if is_open else released, "term": term})
    counted.sort(
        key=lambda each: (each["start"], each["end"] or date.max, each["term"]["record_id"])
    )
    stays = []
    for each in counted:
        previous = stays[-1] if stays else None
        if previous and previous["end"] and each["start"] <= previous["end"]:
            if each["end"] is None or each["end"] >= previous["end"]:
                previous.update(end=each["end"], term=each["term"])
        else:
            stays.append(each)
    return stays


def age_bucket(born, day):
    if born is None or born > day:
        return "UNKNOWN"
    age = whole_months(born, day) // 12
    if age < 25:
        return "<25"
    return "40+" if age >= 40 else f"{age - age % 5}-{age - age % 5 + 4}"


def stay_length(months):
    low = months - months % 12
    return "<12" if months < 12 else "120+" if months >= 120 else f"{low}-{low + 12}"


def releases_of(terms, as_of, violations=False):
    if violations:
        terms = [part for term in terms for part in split(term)]
    stays, releases = stays_of(terms, as_of), []
    for at, stay in enumerate(stays):
        term = stay["term"]
        if stay["end"] and term.get("release_kind") not in NOT_RELEASES:
            releases.append(
                {
                    "day": stay["end"],
                    "return": stays[at + 1]["start"] if at + 1 < len(stays) else None,
                    "region": term["region"],
                    "age_bucket": age_bucket(term.get("birth_date"), stay["end"]),
                    "race": term.get("race") or "UNKNOWN",
                    "sex": term.get("sex") or "UNKNOWN",
                    "release_facility": term.get("facility") or "UNKNOWN",
                    "offense_category": term.get("offense_category") or "UNKNOWN",
                    "stay_length": stay_length(whole_months(stay["start"], stay["end"])),
                    "prior_stays": str(at) if at < 2 else "2+",
                    "release_kind": term.get("release_kind") or "unknown",
                    "county": term.get("county") or "UNKNOWN",
                }
            )
    return releases


def map_person(terms, as_of, names, violations):
    releases = releases_of(terms, as_of, violations)
    for release in releases:
        day = release["day"]
        is_first = not any(r["day"].year == day.year and r["day"] < day for r in releases)
        for years in range(1, 11):
            anniversary = months_after(day, 12 * years)
            if anniversary > as_of:
                continue
            returned = release["return"] is not None and release["return"] <= anniversary
            k = sum(day <= other["day"] < anniversary for other in releases)
            values = {"EVENT": int(returned), "OFFENDER": returned / k}
            if is_first:
                values["PERSON"] = int(returned)
            for methodology, value in values.items():
                for size in range(len(names) + 1):
                    for chosen in combinations(names, size):
                        combination = {name: release[name] for name in chosen}
                        combination["release_cohort"] = day.year
                        combination["follow_up_period"] = years
                        combination["methodology"] = methodology
                        yield combination, value


def metrics(people, as_of, *, names=STORED, violations=False, min_cell=1):
    """Each combination, as sorted items, with its total records and total recidivism.

    `as_of` is keyed by region.
    """
    shuffled = defaultdict(list)
    for terms in people:
        for combination, value in map_person(terms, as_of[terms[0]["region"]], names, violations):
            shuffled[tuple(sorted(combination.items()))].append(value)
    return {
        key: (len(values), sum(values))
        for key, values in shuffled.items()
        if len(values) >= min_cell or len(key) == 3
    }


def as_cells(table):
    """The calculator's table of metrics in the same form."""
    totals = table.column_names.index("total_records")
    cells = {
        tuple(sorted((k, row[k]) for k in table.column_names[:totals] if row[k] is not None)): (
            row["total_records"],
            row["total_recidivism"],
        )
        for row in table.to_pylist()
    }
    assert len(cells) == table.num_rows
    return cells


def disagreements(cells, expected):
    return [
        (key, cells.get(key), expected.get(key))
        for key in cells.keys() | expected.keys()
        if key not in cells
        or key not in expected
        or cells[key][0] != expected[key][0]
        or abs(cells[key][1] - expected[key][1]) > 1e-9
    ]
