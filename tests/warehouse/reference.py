"""Sessions the slow, literal way: a row for each person and day, then runs of equal days."""

from collections import defaultdict
from datetime import timedelta

DAY = timedelta(1)
POPULATIONS = ["INCARCERATION", "SUPERVISION", "SUPERVISION_OUT_OF_STATE"]


def one_row_a_day(periods):
    """Each period is (start, first day not counted, six attributes, whether it is inferred)."""
    days = defaultdict(list)
    for start, end, attributes, inferred in periods:
        day = start
        while day < end:
            days[day].append((tuple(attributes), inferred, start))
            day += DAY
    return days


def deduplicate(rows):
    """The day's attributes, and whether they rest on an inference."""
    if len(rows) == 1:
        return rows[0][:2]
    population = next(name for name in POPULATIONS if any(row[0][0] == name for row in rows))
    rows = [row for row in rows if row[0][0] == population]
    rows.sort(key=lambda row: (not row[1], row[2], [value or "" for value in row[0]]))
    attributes, inferred, _ = rows[-1]
    if population != "INCARCERATION" and is_dual(rows):
        return (population, "DUAL", *attributes[2:]), not is_dual([r for r in rows if not r[1]])
    return attributes, inferred


def is_dual(rows):
    kinds = [row[0][1] for row in rows]
    return "DUAL" in kinds or ("PAROLE" in kinds and "PROBATION" in kinds)


def sessions(periods):
    """[first day, last day, attributes, inferred, members] for each, in order."""
    found = []
    for day, rows in sorted(one_row_a_day(periods).items()):
        attributes, inferred = deduplicate(rows)
        if not found or found[-1][1] + DAY != day or found[-1][2] != attributes:
            found.append([day, day, attributes, False, defaultdict(list)])
        session = found[-1]
        session[1] = day
        session[3] = session[3] or inferred
        for held in {row[:2] for row in rows}:
            runs = session[4][held]
            if runs and runs[-1][1] + DAY == day:
                runs[-1][1] = day
            else:
                runs.append([day, day])
    for session in found:
        session[4] = {(*run, *held) for held, runs in session[4].items() for run in runs}
    return found


def joined(periods, pick):
    """[first day, last day, values] for each run of days on which the picked values are equal."""
    found = []
    for day, rows in sorted(one_row_a_day(periods).items()):
        values = pick(deduplicate(rows)[0])
        if found and found[-1][1] + DAY == day and found[-1][2] == values:
            found[-1][1] = day
        elif any(values):
            found.append([day, day, values])
    return found


def in_its_form(own):
    """The product's sessions, as `sessions` gives them."""
    return [
        [
            s.start,
            s.end - DAY,
            s.attributes,
            s.is_inferred,
            {(m[0], m[1] - DAY, *m[2:]) for m in s.members},
        ]
        for s in own
    ]
