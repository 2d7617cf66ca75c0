"""What a region's terms show about first releases, time on parole and time back inside."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from calculator.terms import NEVER, Form, is_among
from models.vocabulary import ReleaseKind

MONTH = 365.25 / 12
GRID = 240  # months; anything longer is treated as this long
DRAWS = 24  # candidate first releases for each term that hides one

_SUPERVISED = (ReleaseKind.PAROLE.value, ReleaseKind.UNKNOWN.value)
_FEWEST_PEERS = 20
# Bands of months from the last return to the end of supervision, and a typical value for each.
_SLACK_EDGES = (1, 2, 4, 6, 9, 14, 24, 36, 60)
_SLACK_MONTHS = np.array([0.6, 1.5, 3, 5, 7.5, 11.5, 19, 30, 46, GRID])
# Assumed only where the data cannot say.
_USUAL_STAY_MONTHS = 6
_USUAL_EXTENSION = 0.1


@dataclass(frozen=True)
class Evidence:
    hiding: np.ndarray  # the rows whose term hides a release
    # For each of those, equally likely days from the hidden first release to the last return.
    spans: np.ndarray
    # Where a violation extends the term, a return close to its new end cannot have followed a long
    # time outside. `slack` picks each term's row of `last_gaps`: how possible each last gap is.
    slack: np.ndarray
    last_gaps: np.ndarray
    # Seen stays for a violation, by months: those that ended in parole, and those cut short by the
    # end of the term or of the data.
    stays: np.ndarray
    # For first releases and for later ones, by month: seen returns, and ends of time at risk.
    returns: np.ndarray
    safe: np.ndarray
    ends_known: bool  # whether most of these terms say when supervision ends


def gather(terms: pa.Table, horizon: int, random: np.random.Generator) -> Evidence:
    """`terms` are in order of person and admission. Nothing after `horizon` has been observed."""
    admission, back, release = (
        terms[name].to_numpy().astype(np.int64) for name in ("admission", "readmission", "release")
    )
    later_part = terms["form"].to_numpy() == Form.LATER_PART
    hides = (back <= horizon) & (back > admission + 1) & (release >= back)
    repeat = hides | later_part
    latest = np.where(hides, back, admission)
    paroled = is_among(terms["release_kind"], _SUPERVISED) & (latest <= release)
    paroled &= (release <= horizon) & (hides | (back == NEVER))

    stay_days = (release - latest)[paroled & repeat]
    cut_short = (np.minimum(release, horizon) - latest)[repeat & ~paroled & (latest <= horizon)]
    if len(stay_days) < _FEWEST_PEERS:
        stay_days, cut_short = random.exponential(_USUAL_STAY_MONTHS * MONTH, 1000), cut_short[:0]
    stays = np.array(
        [np.bincount(np.maximum(in_months(d), 1), minlength=GRID) for d in (stay_days, cut_short)]
    )

    served = _FirstReleases(terms, paroled & ~repeat, horizon)
    hiding = np.flatnonzero(hides)
    room = (back - admission)[hiding]
    days = served.draw(hiding, room, random)
    if (again := later_part[hiding]).any():  # that part began with a violation, not a sentence
        days[again] = _draw_below(np.sort(stay_days), room[again], random)
    spans = np.clip(room[:, None] - days, 1, room[:, None], dtype=np.float32)
    end = terms["supervision_end"].to_numpy()
    slack = np.digitize((end - back)[hiding] / MONTH, _SLACK_EDGES)
    added = _extension(terms, hiding, spans.mean(axis=1), paroled & ~repeat)
    # The share that one violation adds is spread as widely around the average as 0 and 1 allow.
    least, most = max(0, 2 * added - 1), min(1, 2 * added)
    largest_share = _SLACK_MONTHS[:, None] / np.maximum(np.arange(GRID), 0.5)
    last_gaps = np.clip((largest_share - least) / (most - least + 1e-9), 0.01, 1)
    ends_known = 2 * int(np.count_nonzero(end[hiding] != NEVER)) > len(hiding)
    seen = _time_at_risk(terms, paroled, repeat, horizon)
    return Evidence(hiding, spans, slack, last_gaps, stays, *seen, ends_known)


def _extension(terms: pa.Table, hiding: np.ndarray, spans: np.ndarray, peers: np.ndarray) -> float:
    """The share of time outside that a violation adds to the end of a term, on average.

    Measured on terms with a parole eligibility date, which would end with their sentence.
    """
    end, sentence = terms["supervision_end"].to_numpy(), terms["max_sentence"].to_numpy() * 365.25
    usable = (end != NEVER) & (sentence > 0) & (terms["parole_eligibility"].to_numpy() != NEVER)
    overrun, own = end - terms["admission"].to_numpy() - sentence, usable[hiding]
    if min(own.sum(), (peers & usable).sum()) < _FEWEST_PEERS:
        return _USUAL_EXTENSION
    added = np.median(overrun[hiding[own]]) - np.median(overrun[peers & usable])
    return float(np.clip(added / np.median(spans[own]), 0, 1))


def in_months(days: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(np.rint(days / MONTH), 0, GRID - 1).astype(np.int16))


def _time_at_risk(
    terms: pa.Table, paroled: np.ndarray, repeat: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each seen release is at risk until supervision ends, the data end or the person is back."""
    admission, release = terms["admission"].to_numpy(), terms["release"].to_numpy()
    person, end = terms["fuzzy_person"].to_numpy(), terms["supervision_end"].to_numpy()
    sentence = terms["max_sentence"].to_numpy() * 365.25
    end = np.where((end == NEVER) & (sentence > 0), admission + sentence, end)
    following = np.where(np.roll(person, -1) == person, np.roll(admission, -1), NEVER)
    following[-1:] = NEVER
    violated = np.roll(terms["form"].to_numpy() == Form.LATER_PART, -1) & (following <= horizon)
    until = np.where(violated, following, np.minimum(np.minimum(end, following), horizon))
    month = in_months(until - release)

    def histogram(rows: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(month[rows & r], minlength=GRID) for r in (~repeat, repeat)])

    return histogram(paroled & violated), histogram(paroled & ~violated)


class _FirstReleases:
    """Time to first release, borrowed from peers: like sentences whose first release still shows.

    It is measured against the time to parole eligibility, else against the sentence.
    """

    def __init__(self, terms: pa.Table, shown: np.ndarray, horizon: int) -> None:
        admission, eligible = terms["admission"].to_numpy(), terms["parole_eligibility"].to_numpy()
        longest = terms["max_sentence"].to_numpy() * 365.25
        sentence = np.where(longest > 0, longest, terms["min_sentence"].to_numpy() * 365.25)
        by_date = (eligible != NEVER) & (eligible > admission + MONTH)
        self.yardstick = np.where(by_date, eligible - admission, np.maximum(sentence, MONTH))
        kind = np.where(by_date, 2, sentence > 0)
        # From the most alike to the least.
        self.groups = (kind * 1000 + np.rint(2 * np.log2(self.yardstick)).astype(int), kind)
        self.ratio = (terms["release"].to_numpy() - admission) / self.yardstick
        # Among recent admissions only the quick releases show yet, so older peers come first.
        old = admission + np.maximum(sentence, self.yardstick) <= horizon
        self.pools = (shown & old, shown)

    def draw(self, rows: np.ndarray, room: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """`DRAWS` lengths in days for each row, all shorter than its `room`."""
        days = (room[:, None] * _quantiles(len(rows), random)).astype(np.float32)
        unplaced = np.ones(len(rows), bool)
        for groups in self.groups:
            for pool in self.pools:
                for group in np.unique(groups[rows[unplaced]]):
                    peers = np.sort(self.ratio[pool & (groups == group)])
                    if len(peers) >= _FEWEST_PEERS:
                        own = unplaced & (groups[rows] == group)
                        yardstick = self.yardstick[rows[own]]
                        ratios = _draw_below(peers, room[own] / yardstick, random)
                        days[own], unplaced[own] = ratios * yardstick[:, None], False
        return np.asarray(days)


def _draw_below(ordered: np.ndarray, limit: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Evenly spread picks among the values under each limit, or anywhere under it if none is."""
    quantiles, count = _quantiles(len(limit), random), np.searchsorted(ordered, limit)[:, None]
    picked = ordered[(quantiles * count).astype(np.int32)]
    return np.asarray(np.where(count > 0, picked, quantiles * limit[:, None]))


def _quantiles(rows: int, random: np.random.Generator) -> np.ndarray:
    return np.asarray((np.arange(DRAWS) + random.random((rows, 1))) / DRAWS)
