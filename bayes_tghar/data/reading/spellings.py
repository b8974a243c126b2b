"""How dates, times of day, numbers and absent values are spelled in a cell.

The patterns match a cell's shape: its text with every digit made 0. A column of a million cells has only a
few shapes, so each is matched once.
"""

import re
from functools import lru_cache
from typing import Literal

Kind = Literal["empty", "number", "date", "clock", "text"]

NO_VALUE = frozenset(
    {"", "m", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nat", "<na>", "null", "none", "nil", "nd", "n.d."}
    | {"missing", "miss", "mq", "no data", "nodata", "inf", "-inf", "+inf", "\\n", "\u2013", "\u2014"}
    | {"#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "#name?"}
    | {sign * length for sign in "-*/?." for length in range(1, 10)}
)

# English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro desember",
)
ZONE_HOURS = {"z": 0.0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
ZONE_HOURS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "ast": -4, "adt": -3, "est": -5, "edt": -4}
ZONE_HOURS |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}
ZONE_HOURS |= {"hst": -10, "aest": 10, "aedt": 11, "acst": 9.5, "acdt": 10.5, "nzst": 12, "nzdt": 13}

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|\.)?"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? +)??"
_ZONE = (
    rf" ?(?:(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>(?(zone)00?|00))(?::?(?P<zone_minute>00))?)?)"
)
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h時时](?P<minute>00?)(?:[:.分](?P<second>00?)(?:[.,](?P<fraction>0{1,6})0*)?)?)?"
    r"(?: ?(?P<half>[ap])(?(minute)(?:\.? ?m\.?)?|\.? ?m\.?)| ?[h時时分秒]| uhr)?"
)
_PACKED_CLOCK = r"(?P<hour>00)(?:(?P<minute>00)(?P<second>00)?)?"
_PACKED_DATE = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_DATES = (
    r"(?P<year>0000)[-/. 年년] ?(?P<month>00?)[-/. 月월] ?(?P<day>00?)[日일.]?",
    rf"(?P<first>00?)(?P<mark>[-/.]) ?(?P<middle>00?)(?P=mark) ?{_YEAR}",
    r"(?P<first>00?) (?P<middle>00?) (?P<year>0000)",
    rf"{_DAY}[-/ ]?(?:de )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    _PACKED_DATE,
    r"(?P<year>0000)[- ]?w(?P<week>00?)(?:-(?P<weekday>0))?",
    r"(?P<year>0000)-(?P<yearday>000)",
)
# An interval is dated by its start. Its end may be a length, or leave out what it shares with the start.
_END = (
    r"(?:(?:/|--| / | to |(?<=0), (?=.*[\])]$))(?:0000-?0[-+0.:tz ]*|(?:00-)?(?:00t)?00:[-+0.:z]+|pt?0[0.ymwdths]+)"
    r"|(?<=-00-00)/(?:00-)?00|(?: - | ?\u2013 ?)0[-0./: ]*(?:\(.*\))?)?"
)
# Quotes, brackets, and the name that some languages print after an offset.
_BEFORE, _AFTER = r"""(?:="|['\[(])?""", r"""(?:["'\])]|(?<=[0z])(?:\[[\w/+-]+\]| \([a-z ]+ time\))|(?<=0000) utc)?"""
_STAMPS = [
    re.compile(_BEFORE + pattern + _END + _AFTER, re.IGNORECASE)
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:(?:[t_:-]|(?<=日)|,? +(?:at |- )?){_CLOCK})?{_ZONE}" for date in _DATES),
        rf"{_PACKED_DATE}[t_: -]?{_PACKED_CLOCK}{_ZONE}",
        *(rf"{date}[t_ ]{_PACKED_CLOCK}{_ZONE}" for date in _DATES[:2]),
        rf"{_PACKED_DATE}(?P<hour>00):(?P<minute>00)",
        rf"{_CLOCK},? +{_DATES[1]}",
        rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_ZONE} (?P<year>0000)",
        r"(?P<year>0000)(?:[-/年]|-?m)(?P<month>00?)月?",
        r"(?P<month>00?)[-/](?P<year>0000)",
        r"(?P<year>0000)[- ]?q(?P<quarter>0)",
        r"q(?P<quarter>0)[-/ ](?P<year>0000)",
        rf"{_NAME}[-/ ](?P<year>0000)",
        rf"{_NAME}-(?P<year>00)(?P<year_or_day>)",
        rf"(?P<year>0000)[-/ ]{_NAME}",
    )
]
_LONE_CLOCK = re.compile(f"{_CLOCK}{_ZONE}|0000 ?(?:utc|z)|00(?::00)? [-\u2013] 00(?::00)?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\u2212]?(?:0+(?:[.,'\u2019\s]00+)*(?:[.,]0*)?|[.,]0+)(?:[ed][-+]?0+)?", re.IGNORECASE)
_TO_SHAPE = str.maketrans("123456789\xa0\u202f", "000000000  ")


def month_number(name: str) -> int | None:
    """The month that this name or abbreviation means, if it means only one."""
    start = name.casefold()
    months = [n for n, names in enumerate(_MONTHS, 1) if any(w.startswith(start) for w in names.split())]
    return months[0] if len(months) == 1 else None


def match_stamp(shape: str) -> re.Match[str] | None:
    """Where each field of a date, with its time of day and zone, lies in cells of this shape."""
    if len(shape) > 72 or "00" not in shape:
        return None
    shape = shape.translate(_TO_SHAPE)
    for pattern in _STAMPS:
        match = pattern.fullmatch(shape)
        if match and ("name" not in pattern.groupindex or month_number(match["name"])):
            return match
    return None


def is_clock(cell: str) -> bool:
    """Whether this could be a time of day. 18.00.00 could be a date as well, and 18.00 a number."""
    return not cell.isdigit() and bool(_LONE_CLOCK.fullmatch(cell.translate(_TO_SHAPE)))


def kind(cell: str) -> Kind:
    return _kind_of_shape(cell.strip()[:73].translate(_TO_SHAPE))


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if shape.casefold() in NO_VALUE:
        return "empty"
    if _NUMBER.fullmatch(shape) and not re.fullmatch(r"0+\.00?\.0+", shape):
        return "number"
    if match_stamp(shape):
        return "date"
    return "clock" if _LONE_CLOCK.fullmatch(shape) else "text"
