"""How strongly two profiles point to one person.

Each field gives a likelihood ratio: how much more often it would agree in this way for one person
than for two. Chance is measured in the region's own data, so a rare name counts for more than a
common one, and a large region needs more evidence than a small one.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ingest.linking import spelling
from ingest.linking.profiles import Profile
from ingest.linking.spelling import PARTICLES, Name

# Odds of one person to two, below which no link is made.
LEAST_ODDS = 6.0
# Dates of transfer and release are recorded a little differently from place to place.
_OVERLAP_DAYS = 7
# Added to every population, since a small file says little about how common a name is.
_UNSEEN_PEOPLE = 1000
_BIRTH_YEARS = 40
_GENERATION = 15
_COMMON = 20


class Finding(NamedTuple):
    ratio: float
    words: str = ""  # how the field differs, if it does; never a name or a date


_NEUTRAL = Finding(1.0)


class Scale:
    """The frequencies of one region's names and birth dates."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._size = len(profiles) + _UNSEEN_PEOPLE
        self._firsts = Counter(each.name.first for each in profiles)
        self._surnames = Counter(each.name.surname for each in profiles)
        self._years = Counter(each.born.year for each in profiles)
        self._birthdays = Counter(each.born for each in profiles)
        self._full_names = Counter(
            (name.first, name.surname)
            for _, name, *_ in profiles
            if self._firsts[name.first] >= _COMMON and self._surnames[name.surname] >= _COMMON
        )
        self._prior = 0.5 / max(len(profiles), 100)

    def weigh(self, one: Profile, other: Profile) -> tuple[float, str] | None:
        """The odds and the reason for a link, or None if there should be none."""
        born = self._birth_dates(one.born, other.born)
        names = born and self._names(one.name, other.name)
        if not born or not names or in_custody_together(one.custody, other.custody):
            return None
        findings = [*names, born]
        if one.sex and other.sex and one.sex != other.sex:
            if one.name.first != other.name.first:
                return None  # DANIEL and DANIELA
            findings.append(Finding(0.02, "sex differs"))
        odds = self._prior
        for finding in findings:
            odds *= finding.ratio
        if odds < LEAST_ODDS:
            return None
        differences = "; ".join(finding.words for finding in findings if finding.words)
        if not differences:
            return odds, "Same name and birth date, but for punctuation, accents or a missing sex."
        rest = "the name otherwise agrees" if born.words else "same birth date"
        if born.words and differences == born.words:
            rest = "same name"
        return odds, f"{differences[0].upper()}{differences[1:]}; {rest}."

    def could_be_one(self, one: Name, other: Name) -> bool:
        """False for names that a third must not bridge, as J would JOHN and JAMES."""
        return any(self._given_names(one, name) for name in (other, _swapped(other)))

    def _names(self, one: Name, other: Name) -> list[Finding] | None:
        for name, turned in ((other, []), (_swapped(other), [Finding(0.05, "names swapped")])):
            surname = self._surname(one, name)
            given = surname and self._given_names(one, name)
            if surname and given:
                return [*turned, *given, surname, self._correlation(one, name)]
        return None

    def _correlation(self, one: Name, other: Name) -> Finding:
        """Some first names go with some surnames far more often than chance would have it."""
        ratio = 1.0
        for first, _, surname, *_ in (one, other):
            if (seen := self._full_names.get((first, surname), 0) - 3) > 0:
                ratio = min(
                    ratio, self._firsts[first] * self._surnames[surname] / self._size / seen
                )
        return Finding(ratio)

    def _surname(self, one: Name, other: Name) -> Finding | None:
        counts = self._surnames
        if one.surname == other.surname:
            return Finding(self._rarity(counts, one.surname))
        for short, long in ((one, other), (other, one)):
            words = (*long.middles, *(long.surname_words or [long.surname]))
            if short.surname in ("".join(words[at:]) for at in range(len(words))) and (
                len(short.surname) > len(long.surname)
            ):
                return Finding(0.5 * self._rarity(counts, short.surname), "surname split in two")
            parts = short.surname_words or (short.surname,)
            if set(parts) <= set(words) and not PARTICLES.issuperset(parts) and len(parts[0]) > 1:
                # A middle name may be half of a surname that was split at its last word.
                weight = 0.5 if long.surname_words else 0.1
                ratio = weight * self._rarity(counts, short.surname)
                return Finding(ratio, "part of a double surname")
        if spelling.one_slip_apart(one.surname, other.surname):
            return Finding(self._slip(counts, one.surname, other.surname), "surname misspelt")
        return None

    def _given_names(self, one: Name, other: Name) -> list[Finding] | None:
        if one.suffix and other.suffix and {one.suffix, other.suffix} != {"JR", "II"}:
            if one.suffix != other.suffix:
                return None
            suffix = Finding(5.0)
        else:
            suffix = Finding(0.5, "suffix on one only") if one.suffix != other.suffix else _NEUTRAL
        for short, long in ((one, other), (other, one)):
            if long.middles and short.first == long.first + long.middles[0]:
                ratio = 0.3 * self._rarity(self._firsts, short.first)
                return [Finding(ratio, "first name split in two"), suffix]
        first = self._first_name(one.first, other.first)
        middle = first and _middle_names(one, other)
        return [first, middle, suffix] if first and middle else None

    def _first_name(self, one: str, other: str) -> Finding | None:
        counts = self._firsts
        if len(one) == 1 or len(other) == 1:
            return Finding(2.0, "first initial only") if one[0] == other[0] else None
        if one == other:
            return Finding(self._rarity(counts, one))
        commoner = self._rarity(counts, max(one, other, key=counts.__getitem__))
        if spelling.are_nicknames(one, other):
            return Finding(0.5 * commoner, "nickname")
        if spelling.sound_of(one) == spelling.sound_of(other):
            return Finding(0.5 * commoner, "first name spelt another way")
        if spelling.one_slip_apart(one, other) and not self._are_two_names(one, other):
            return Finding(self._slip(counts, one, other), "first name misspelt")
        return None

    def _are_two_names(self, one: str, other: str) -> bool:
        """Twins are often a letter apart: MARIO and MARCO, JAYDEN and KAYDEN."""
        known, counts = spelling.known_first_names(), self._firsts
        if one in known and other in known:
            return True
        if one[0] != other[0] and one not in known and other not in known:
            return True
        rarer, commoner = sorted((counts[one], counts[other]))
        return rarer >= 4 and rarer * 20 > commoner

    def _birth_dates(self, one: date, other: date) -> Finding | None:
        in_year = self._years[one.year] + _UNSEEN_PEOPLE / _BIRTH_YEARS
        on_day = in_year / 365
        if one == other:
            # A placeholder such as 1 January is shared by far more people than a real birthday.
            crowd = self._birthdays[one] - 2
            return Finding(self._size / (crowd if crowd > 3 * on_day + 2 else on_day))
        new_years = [day for day in (one, other) if (day.month, day.day) == (1, 1)]
        if new_years and one.year == other.year:
            invented = max(0.2, 1 - on_day / max(1, self._birthdays[new_years[0]]))
            return Finding(invented * self._size / in_year, "1 January in place of the birthday")
        slip = None if new_years else _date_slip(one, other)
        return slip and Finding(slip.ratio * self._size / on_day, slip.words)

    def _rarity(self, counts: Counter[str], word: str) -> float:
        return self._size / max(2, counts[word])

    def _slip(self, counts: Counter[str], one: str, other: str) -> float:
        """A slip seldom lands on another common name, so two of those are weak evidence."""
        low, high = sorted(self._rarity(counts, word) for word in (one, other))
        seen = min(counts[one], counts[other])
        return 0.5 * low if seen <= 2 else min(0.5 * low, 0.004 * high)


def in_custody_together(one: Sequence[int], other: Sequence[int]) -> bool:
    return any(
        min(one[at + 1], other[to + 1]) - max(one[at], other[to]) > _OVERLAP_DAYS
        for at in range(0, len(one), 2)
        for to in range(0, len(other), 2)
    )


def _swapped(name: Name) -> Name:
    return Name(name.surname, name.middles, name.first, (), name.suffix)


def _middle_names(one: Name, other: Name) -> Finding | None:
    own, others = _true_middles(one, other), _true_middles(other, one)
    if not own or not others:
        return Finding(1.0, "middle name on one only") if own or others else _NEUTRAL
    if len(own[0]) == 1 or len(others[0]) == 1:
        words = "" if own == others else "middle name shortened"
        return Finding(10.0, words) if own[0][0] == others[0][0] else None
    if not set(own).isdisjoint(others):
        return Finding(40.0, "" if own == others else "middle names partly given")
    if spelling.one_slip_apart(own[0], others[0]) or spelling.are_nicknames(own[0], others[0]):
        return Finding(5.0, "middle name spelt another way")
    return None


def _true_middles(name: Name, other: Name) -> list[str]:
    """Without those that belong to the surname, as the other spelling has it."""
    surname = other.surname_words or (other.surname,)
    middles = [word for word in name.middles if word not in surname and word not in PARTICLES]
    if middles and middles[-1] + name.surname == other.surname:
        middles.pop()
    return middles


def _date_slip(one: date, other: date) -> Finding | None:
    """With the share of one person's pairs of records that show this very slip."""
    if (one.year, one.month, one.day) == (other.year, other.day, other.month):
        return Finding(0.02, "birth day and month transposed")
    if abs(one.year - other.year) >= _GENERATION:
        return None  # a parent and a child can share a name and a birthday
    if (one.year != other.year) + (one.month != other.month) + (one.day != other.day) > 1:
        return None
    digits = [
        pair for pair in zip(one.isoformat(), other.isoformat(), strict=True) if len({*pair}) > 1
    ]
    if len(digits) == 2 and digits[0] == digits[1][::-1]:
        return Finding(0.005, "two digits of the birth date transposed")
    if len(digits) == 1 or abs(one.year - other.year) == 1:
        return Finding(0.001, "one digit of the birth date differs")
    return None
