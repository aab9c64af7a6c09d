"""What the unit in a column's title means: `min`, `h/100 pcs`, `pcs/h`, `1000 pcs`, `dd/mm/yyyy`."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from typing import Any

from fmsim.errors import InputError, quoted
from fmsim.formats.clock import UNIT_NAMES, real_unit, time_of_day
from fmsim.formats.tables.columns import COUNTED, STEP_TIME, column_of, is_a_share, measure_of
from fmsim.model.wall_clock import SECONDS

_OTHER_TIMES = {"week": (7, "d"), "wk": (7, "d"), "ms": (0.001, "s"), "millisecond": (0.001, "s")}
_UNFIXED_TIMES = {"shift", "month", "year", "period", "tick", "workday", "cmin", "tmu"}
_MULTIPLES = {"ten": 10, "dozen": 12, "doz": 12, "dz": 12, "hundred": 100, "thousand": 1e3, "k": 1e3, "million": 1e6}
_PIECES = {"pc", "pce", "piece", "part", "unit", "item", "each", "ea", "stk", "stück", "st"}
_JOBS = {"batch", "batche", "lot", "job", "run", "order"}
_EVENTS = {"setup", "changeover", "change", "trip", "move", "stop"}
_MASSES = {"kg", "g", "mg", "t", "lb", "oz", "kilo", "kilogram", "gram", "ton", "tonne", "pound", "mt"}
_TONNES = {"g": 1e-6, "gram": 1e-6, "kg": 1e-3, "kilogram": 1e-3, "t": 1, "tonne": 1}
_CURRENCIES = {"eur", "usd", "gbp", "chf", "brl", "jpy", "cny", "inr", "cad", "aud", "mxn", "pln", "sek"}
_RATES = {"units an hour": "h", "units a minute": "min"}
_A_PERIOD = re.compile(r"\s*(?:/|\b(?:per|and|a)\b)\s*period\b")
_A_SPAN = re.compile(r"(?:/|\b(?:per|a)\b)\s*(?:day|week|wk|month|quarter|year)\b")
_FILLERS = {"in", "x", "of", "optional", "required", "date", "no", "number", "id", "name", "code", "gmein", "meinh"}
_PER = {"/", "per", "pro", "je", "for"}
_SHORTHAND = {
    r"\b[pu]ph\b": "pcs/h",
    r"(?<![\d.,'])(?<!\d )'?000s?\b": "1000",
    r"\b[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+(?![0-9])": lambda match: re.sub(r"\D", "", match[0]),
    r"\ban? (?=hour|minute|second|day|shift|week)": "/",
    r"\b1/(10+)(?= ?[a-z])": lambda match: f"{1 / int(match[1]):.12f}",
}
_TOKEN = re.compile(r"[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+|[^\s,.;:()\[\]*_#×-]")  # noqa: RUF001
_CLOCK = re.compile(r"\b(?:(hh?)\]?:m(?:m|in)?(?::ss?)?|(?:mm?|min):s(?:s|ec)?)\b")
_DATE = re.compile(r"\b(?:(dd?)[-/. ]m{1,3}[-/. ]y{2,4}|(mm?)[-/. ]dd?[-/. ]y{2,4}|y{4}[-/. ]mm?[-/. ]dd?)\b")
_LENGTHS_IN_A_DISTRIBUTION = ("mean", "sd", "low", "mode", "high", "scale", "values")


@dataclass(frozen=True)
class Unit:
    """A cell holds `scale` of `time` for `per` units or, if `is_rate`, `per` units in `scale` of `time`.

    With no `time` it is the scenario's, or the column counts. `measure` is what a quantity is in, if not pieces.
    `is_clock` says that `1:30` begins with `time`. `unread` is what the title says besides, which means nothing to us.
    """

    time: str | None = None
    scale: float = 1
    per: float = 1
    is_rate: bool = False
    per_job: bool = False
    measure: str = ""
    is_clock: bool = False
    day_first: bool | None = None
    unread: str = ""

    def in_real_time(self) -> Unit | None:
        """The same in s, min, h or d, if its length of time is a fixed one."""
        if self.time in _OTHER_TIMES:
            factor, unit = _OTHER_TIMES[self.time]
            return replace(self, time=unit, scale=self.scale * factor)
        return None if self.time in _UNFIXED_TIMES else self

    def convert(self, value: Any) -> Any:
        """A cell's value as a scenario would give it. What is no amount is left for the model to refuse."""
        if isinstance(value, dict):
            return {k: self._parameter(v) if k in _LENGTHS_IN_A_DISTRIBUTION else v for k, v in value.items()}
        amount, own = self._amount(value)
        if amount is None:
            return value
        if self.is_rate:
            if own or amount <= 0:
                raise InputError(f"should be a rate above 0, as the column's title says, not {quoted(str(value))}")
            amount = self.scale / (amount * self.per)
        elif (self.scale, self.per) != (1, 1):
            amount = float(f"{amount * (1 if own else self.scale) / self.per:.15g}")
        unit = own or real_unit(self.time)
        return f"{amount!r} {unit}" if unit else amount

    def _parameter(self, value: Any) -> Any:
        return [self.convert(item) for item in value] if isinstance(value, list) else self.convert(value)

    def _amount(self, value: Any) -> tuple[float | None, str | None]:
        """The number in a cell, and the unit of time that the cell itself gives."""
        if type(value) in (int, float):
            return (value, None) if abs(value) < 1e300 else (None, None)
        if isinstance(value, str):
            if match := re.fullmatch(r"([-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?) ?([a-z]*)", value.lower()):
                return (float(match[1]), real_unit(match[2])) if not match[2] or real_unit(match[2]) else (None, None)
            if self.is_clock and (match := re.fullmatch(r"([0-9]{1,9}):([0-5][0-9])", value)):
                return 60 * int(match[1]) + int(match[2]), "min" if self.time == "h" else "s"
        if self.per != 1 or self.is_rate:
            if isinstance(value, timedelta):
                return value.total_seconds(), "s"
            if isinstance(value, time) or (isinstance(value, str) and value.count(":") == 2):
                return time_of_day(value), "s"
        return None, None

    def describe(self, is_step_time: bool) -> str:
        """As in `in minutes per 100 units`; empty if there is nothing to say."""
        length = UNIT_NAMES.get(self.time or "", self.time and f"{self.time}s")
        things = "jobs" if self.per_job else self.measure or "units"
        if self.is_rate:
            period = (length or "").removesuffix("s") if self.scale == 1 else f"{self.scale:g} {length}"
            return f"as a rate: {things if self.per == 1 else f'{self.per:g} {things}'} per {period}"
        name = length or ("" if is_step_time else self.measure)
        words = [f"times {self.scale:g}"] if self.scale != 1 else []
        words = [f"in {name}", *words] if name else words
        if is_step_time:
            one = "job" if self.per_job else self.measure or "unit"
            words.append(f"per {one}" if self.per == 1 else f"per {self.per:g} {things}")
        return " ".join(words)


NO_UNIT, _PER_CENT = Unit(), Unit(scale=0.01)


@dataclass
class _Side:
    """What stands on one side of a `/` or a `per`."""

    number: float = 1
    times: list[str] = field(default_factory=list)
    counts: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, tokens: list[str]) -> _Side:
        side = cls()
        for token in tokens:
            word = singular(token)
            if token[0] in "0123456789":
                side.number *= float(token.replace(",", "."))
            elif word in _MULTIPLES:
                side.number *= _MULTIPLES[word]
            elif real_unit(token) or word in _OTHER_TIMES or word in _UNFIXED_TIMES:
                side.times.append(real_unit(token) or word)
            elif word in _PIECES | _JOBS | _EVENTS:
                side.counts.append(word)
            elif word not in _FILLERS:
                side.words.append(word)
        return side

    def is_multiple(self) -> bool:
        """Whether its number is one that things are counted in, and not a year or a footnote."""
        is_dozen = self.number == 12 and not self.times
        return not self.words and self.number > 0 and (is_dozen or math.log10(self.number).is_integer())


def singular(word: str) -> str:
    return word if len(word) < 3 else word.removesuffix("s")


def read_unit(note: str, table: str, column: str) -> Unit:
    """The unit that `note` gives a column. One under which the numbers would be misread is refused."""
    text, content = note.casefold(), column_of(table, column).content
    if is_a_share(table, column) and text == "%":
        return _PER_CENT
    if measure := measure_of(table, column):
        return _of_a_parameter(text, measure)
    if content in ("length", "moment"):
        return _of_time(text, content == "moment", (table, column) == STEP_TIME)
    tokens = _tokens(text)
    side = _Side.of(tokens)
    if any((table, column) in group for group in COUNTED) and not side.times and _PER.isdisjoint(tokens):
        measure = " ".join([*side.words, *(word for word in side.counts if word not in _PIECES)])
        if replace(side, words=[]).is_multiple() and (side.number == 1 or content == "number"):
            return Unit(scale=side.number, measure=measure)
    understood = {"buffer": {"job", "lot", "place"}, "count": {"machine", *_PIECES}}.get(column, set())
    is_plural = text == "s" and content != "number"
    return NO_UNIT if is_plural or {singular(token) for token in tokens} <= _FILLERS | understood else Unit(unread=note)


def says_no_more(label: str, unit: Unit, table: str, column: str) -> bool:
    """Whether what a cell's format shows beside its number leaves the column's `unit` as it is."""
    try:
        return read_unit(label, table, column) in (NO_UNIT, unit)
    except InputError:
        return False


def without_its_sign(text: str, unit: Unit, table: str, column: str) -> tuple[str, Unit]:
    """A CSV file has a number as its format shows it: a share as `90%`, or money as `$320` or `320 €`."""
    if text[-1] == "%" and is_a_share(table, column):
        return text[:-1].rstrip(), _PER_CENT
    if measure_of(table, column) == "money":
        text = (text[1:] if _is_currency(text[0]) else text[:-1] if _is_currency(text[-1]) else text).strip() or text
    return text, unit


def other_meaning(note: str, column: str) -> str | None:
    """Why a column is not what its name suggests, if its unit shows that."""
    side = _Side.of(_tokens(note.casefold()))
    if column == "weight" and not _MASSES.isdisjoint(side.words):
        return "it is a mass, and 'weight' is how much an order's lateness counts"
    if column == "buffer" and side.times:
        return "it is a time, and 'buffer' is how many jobs may wait at a machine"
    if column in ("rework", "scrap") and note:
        return f"it seems to count units, and {column!r} is the chance that a whole job fails"
    return None


def names_a_time(note: str) -> bool:
    return any(real_unit(token) or singular(token) in _OTHER_TIMES for token in _tokens(note.casefold()))


def says_per(note: str) -> bool:
    """Whether it says what a time is for."""
    return not {*_PER, "each"}.isdisjoint(_tokens(note.casefold()))


def is_unit(text: str) -> bool:
    """Whether the last words of a title, such as `Hrs/Pc` or `per 100`, are a unit and nothing else."""
    tokens = _tokens(_CLOCK.sub("h", text.casefold()))
    side = _Side.of([token for token in tokens if token not in _PER])
    is_clean = not side.words and (_FILLERS - {"in"}).isdisjoint(tokens) and _UNFIXED_TIMES.isdisjoint(side.times)
    is_clean &= _PIECES.issuperset(side.counts) or not _PER.isdisjoint(tokens)
    is_for_some = len(tokens) > 1 and tokens[0] in _PER
    return is_clean and (bool(side.times) or is_for_some or tokens in (["pcs"], ["each"]))


def is_unit_alone(text: str) -> bool:
    """Whether a cell gives a unit of any kind: of time, of counting, of money, or the layout of a date."""
    side = _Side.of(_tokens(text.casefold()))
    is_measure = _MASSES & {*side.words} or (side.words == [text.casefold()] and _is_currency(side.words[0]))
    return bool(side.times or side.counts or is_measure or _DATE.search(text.casefold()) or is_unit(text))


def _tokens(text: str) -> list[str]:
    for pattern, replacement in _SHORTHAND.items():
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    return _TOKEN.findall(text)


def _with_the_time_first(tokens: list[str]) -> list[str]:
    """`per piece, min` and `per 100, min` are times, though `per hour` and `per 8 h` are rates."""
    if len(tokens) > 2 and tokens[0] in _PER and real_unit(tokens[-1]):
        side = _Side.of(tokens[1:-1])
        if side.counts or side.words or (side.number > 1 and side.is_multiple()):
            return [tokens[-1], *tokens[:-1]]
    return tokens


def _of_time(text: str, is_moment: bool, is_step_time: bool) -> Unit:
    if is_moment and (date := _DATE.search(text)):
        rest = _CLOCK.sub("", _DATE.sub("", text)).strip(" ,")
        return Unit(day_first=True if date[1] else False if date[2] else None, unread=rest)
    if clock := _CLOCK.search(text):
        text = _CLOCK.sub("h" if clock[1] else "min", text)
    tokens = _with_the_time_first(_tokens(text))
    cut = next((index for index, token in enumerate(tokens) if token in _PER), len(tokens))
    above, below = _Side.of(tokens[:cut]), _Side.of(tokens[cut + 1 :])
    is_sign = any(token in "%‰" or unicodedata.category(token[0]) == "Sc" for token in tokens)
    times = {*above.times, *below.times}
    if is_sign or len(times) > 1 or (above.times and below.times) or not _PER.isdisjoint(below.words):
        raise InputError("is no length of time; give the times in s, min, h or d")
    if below.times:
        above, below = below, above
    is_rate = bool(times) and not _Side.of(tokens[:cut]).times
    per_job = not _PIECES.issuperset(below.counts)
    if not is_step_time and (is_rate or below.number != 1 or not _PIECES.isdisjoint(below.counts)):
        raise InputError("goes by the unit, which only a step's time does; give the whole time in s, min, h or d")
    if not below.number or not above.number or (per_job and below.number != 1) or (above.counts and above.number != 1):
        raise InputError("is a unit that fmsim does not know; write it like (min), (min/100 pcs) or (pcs/h)")
    is_scaled = is_rate or above.is_multiple()
    is_each = bool(times) and singular(tokens[-1]) in _PIECES  # `min each` is clear, but `pcs h` may be a rate
    unread = [*above.words, *(word for word in above.counts if word not in _PIECES or not is_each)]
    unread += [] if is_scaled or above.number == 1 else [f"{above.number:g}"]
    return Unit(
        time=next(iter(times), None),
        scale=above.number if is_scaled else 1,
        per=below.number,
        is_rate=is_rate,
        per_job=per_job and is_step_time,
        measure=" ".join(below.words) if is_step_time else "",
        is_clock=bool(clock),
        unread=" ".join(unread if is_step_time else [*unread, *below.words]),
    )


def _of_a_parameter(text: str, measure: str) -> Unit:
    """A planning parameter is for one period. Whether that is the week that a title speaks of, only the user knows."""
    if measure == "time a unit":
        if (unit := _of_time(text, False, True)).per_job:
            raise InputError("is for a whole lot; give the time for one unit, and the rest as 'setup_time'")
        return unit
    if measure in _RATES:
        unit = _of_time(text, False, True)
        if not unit.is_rate or unit.per_job or unit.time not in SECONDS:
            raise InputError(f"is no rate; write it like (pcs/{_RATES[measure]})")
        return Unit(scale=unit.per / unit.scale * SECONDS[_RATES[measure]] / SECONDS[unit.time], unread=unit.measure)
    text = _A_PERIOD.sub("", text)
    if measure == "time":
        span = _A_SPAN.search(text)
        unit = _of_time(text[: span.start()] if span else text, False, False)
        return replace(unit, unread=f"{unit.unread} {span[0]}".strip()) if span else unit
    tokens = [t for t in _tokens(text) if measure != "money" or not _is_currency(t)]
    if len(tokens) > 1 and tokens[-2] in _PER and singular(tokens[-1]) in _PIECES | _JOBS | _EVENTS:
        is_for_one = measure == "tonnes" or singular(tokens[-1]) not in _JOBS
        tokens = tokens[:-2] if is_for_one and measure != "count" else tokens
    side = _Side.of(tokens)
    if measure == "tonnes" and tokens:
        if len(tokens) > 1 or singular(tokens[0]) not in _TONNES:
            raise InputError("is no mass that fmsim knows; give it in g, kg or t")
        return Unit(scale=_TONNES[singular(tokens[0])])
    is_clear = not side.times and _PER.isdisjoint(tokens) and _PIECES.issuperset(side.counts) and side.is_multiple()
    return Unit(scale=side.number) if is_clear else Unit(unread=text)


def _is_currency(token: str) -> bool:
    return token in _CURRENCIES or unicodedata.category(token[0]) == "Sc"


def mentions_a_unit(text: str) -> bool:
    """Whether a remark such as `All times in minutes per 100` bears on the numbers."""
    tokens = _tokens(text[:300].casefold())
    for before, token in zip(["", *tokens], tokens, strict=False):
        word = singular(token)
        is_time = real_unit(token) and (len(token) > 1 or before in ("in", "/")) and word != "day"
        is_amount = word in _MULTIPLES or word in ("10", "100", "1000")
        if is_time or (before in ("per", "in", "/") and (is_amount or word in {"day", "shift", *_PIECES, *_JOBS})):
            return True
    return False
