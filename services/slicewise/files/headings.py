"""What a column's name says: that it holds times and in what unit, or that it counts rows."""

import re

_SECONDS_BY_UNIT = {
    "ns|nsec|nano|nanosecond": 1e-9,
    "us|μs|usec|micro|microsecond": 1e-6,
    "ms|msec|milli|millisecond": 1e-3,
    "s|sec|second": 1.0,
    "min|minute": 60.0,
    "h|hr|hour": 3600.0,
    "day": 86_400.0,
}
_TIME = "time|timestamp|datetime|date"
_SLOT = "slot|timeslot|index|row"
_PERIOD = "second|minute|hour|day|step|frame|subframe|tti|interval|elapsed"
_QUALIFIER = (
    "id|idx|no|nr|num|number|start|end|stamp|utc|local|unix|epoch|gps|relative|sim|of|in|since|"
    + "|".join(_SECONDS_BY_UNIT)
)
_MORE_WORDS = rf"s?( ?({_TIME}|{_SLOT}|{_PERIOD}|{_QUALIFIER})s?){{0,3}}"
_FIRST_WORD = rf"(({_PERIOD}|{_QUALIFIER}) )?"
_TIME_NAME = re.compile(rf"{_FIRST_WORD}({_TIME}){_MORE_WORDS}")
_SLOT_NAME = re.compile(rf"{_FIRST_WORD}(time )?({_SLOT}){_MORE_WORDS}")
_PERIOD_NAME = re.compile(rf"({_PERIOD}){_MORE_WORDS}")
_TIME_WORD = re.compile(r"time|stamp|epoch|elapsed|since|^ts?\b")
_COUNTER_NAME = re.compile(r"|#|t|t s|t ms|ts|i|n|no|nr|id|idx|epoch|period|sample|tick|unnamed 0")


def words_of(name: str) -> str:
    """In lower case and parted by spaces, without what stands in brackets."""
    return spaced(re.sub(r"\(.*\)|\[.*\]", " ", name)) or name


def is_time(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(words_of(name))) and not is_slot(name)


def is_slot(name: str) -> bool:
    return bool(_SLOT_NAME.fullmatch(words_of(name)))


def may_be_time(name: str) -> bool:
    return bool(_TIME_WORD.search(words_of(name)) or unit_s(name))


def may_be_period(name: str) -> bool:
    """Such as `day`, which may also be the slice beside `night`."""
    return bool(_PERIOD_NAME.fullmatch(words_of(name)))


def may_count(name: str) -> bool:
    return bool(_COUNTER_NAME.fullmatch(words_of(name)))


def unit_s(name: str) -> float | None:
    """The unit of time that the name ends in, as do `Time (ms)` and `ms since start`."""
    last = spaced(name).partition(" since ")[0].rpartition(" ")[2]
    units = _SECONDS_BY_UNIT.items()
    return next((seconds for unit, seconds in units if re.fullmatch(f"({unit})s?", last)), None)


def spaced(name: str) -> str:
    return " ".join(re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).casefold().split())
