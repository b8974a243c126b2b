"""What the name of a column says about time, in the languages of the larger weather services."""

import re
import unicodedata

_PARTS = {
    "year": "year yr yyyy yy jahr annee an ano anno jaar ar aar rok 年",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mon mo mm m monat mois mes mese maand manad maned 月",
    "week": "week wk isoweek woche kw semaine semana",
    "day": "day dy dd d da tag jour dia giorno dag 日",
    "yearday": "doy jday yday dayofyear julianday",
    "hour": "hour hr hh h hh24 he hourending stunde heure hora ora uur timme 時",
    "packed": "hhmm hrmn hourminute",
    "minute": "minute minutes min mn mi minuto minuut minut 分",
    "second": "second seconds sec ss sekunde",
    "count": "index idx step timestep t",
}
_ROLES = {word: part for part, words in _PARTS.items() for word in words.split()}
_TIME = re.compile(
    r"date|time|datetime|timestamp|stamp|epoch|mjd|unix|unixtime|ts|dt|valid|datum|zeit|uhrzeit|zeitstempel"
    r"|zeitpunkt|fecha|tid|tijd|dato|horodatage|yearmonth|yearmoda|日付|日時|年月|年月日|年月日時|일시|日期|时间|(yyyy|aaaa|jjjj)mm\w*"
)
_QUALIFIERS = re.compile(r"utc|gmt|lst|ut|local|standard|of|the|obs|s|ms")


def words(name: str) -> list[str]:
    """The words of a name, without accents, letter case or anything in brackets."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"[(\[].*?[)\]]", " ", name))
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def role(name: str) -> str | None:
    """The part of a time that a column of this name holds: "year", "hour" and so on, or "count"."""
    own = words(name)
    core = [word for word in own if not _QUALIFIERS.fullmatch(word)]
    if found := _ROLES.get("".join(own)) or _ROLES.get("".join(core)):
        return found
    if len(own) == 2 and own[1] == "index" and (own[0] in _ROLES or own[0] == "time"):
        return "count"
    # A title spread over the columns: "Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in ...".
    if own[-2:] == ["in", "yyyy"]:
        return "year"
    return "minute" if own[:2] == ["mi", "format"] else None


def names_time(name: str) -> bool:
    """Whether a date or time is mentioned, as in "Peak Time"."""
    return any(_TIME.fullmatch(word) for word in words(name))


def is_time(name: str) -> bool:
    """Whether nothing but a date or time is named, as in "Date/Time (UTC)"."""
    return names_time(name) and all(_TIME.fullmatch(w) or _QUALIFIERS.fullmatch(w) for w in words(name))
