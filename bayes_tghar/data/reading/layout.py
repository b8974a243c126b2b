"""Which of a file's first rows are titles, names, units and data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from bayes_tghar.data.reading.columns import folded
from bayes_tghar.data.reading.spellings import Kind, kind
from bayes_tghar.data.reading.vocabulary import is_time, names_time, role

Row = list[str]

VALUES = ("number", "date", "clock")
_MOST_LEVELS = 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\s(\[]{1,4}/\S{1,4}|.?[%°].?|\d+[sdn]|deg\w*|m ?s-1|[ymdh]{2,4}[-/.:][-/.: ymdhs]+"
    r"|ts|rn|smp|avg|wvc|tot|utc|units?|[kmc]?m|[kmh]?pa|[km]?wh?|mb|mbar|mph|kph|kts?|knots|cfs|volts|[cfkv]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """`heading` holds the row of names and those near it, which recur where files were joined.

    `doubtful` holds the rows below the names that were taken for units but might be data.
    """

    names: Row
    start: int
    heading: tuple[Row, ...] = ()
    doubtful: tuple[Row, ...] = ()
    names_fit: bool = False


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].lstrip().startswith(("#", "//", "%")) and kind(row[0]) != "empty"


def find_layout(rows: Sequence[Row], wanted: Sequence[str], *, spaced: bool = False) -> Layout | None:
    """The layout, or None if no row holds data. A `spaced` table needs exactly one name a column."""
    kinds = [[] if is_comment(row) else [kind(cell) for cell in row] for row in rows]
    profile = _profile(kinds)
    if len(profile) < (2 if spaced else 1):
        return None
    start = _first_data_row(rows, kinds, profile)
    above = [i for i in range(start) if any(re.search(r"\w", cell) for cell in rows[i])]
    worded = [i for i in above if "text" in kinds[i] and "number" not in kinds[i]]
    sought = {folded(name) for name in wanted if kind(name) == "text"}
    naming = [i for i in worded if len(rows[i]) >= len(profile) and sought & set(map(folded, rows[i]))]
    above = sorted({*above[-6:], *worded[-1:], *naming[-1:]})
    candidates = {i: _as_names(rows[i], profile, rows[start:], spaced) for i in above}
    for i in above:
        if i + 1 < start and "number" in kinds[i + 1] and set(kinds[i]) == {"text", "empty"}:
            candidates[i] = _unmerged(candidates[i], rows[i + 1])
    # A preamble of keywords and their settings has numbers in rows of any width.
    settings = {i for i in above if "number" in kinds[i] and not len(profile) <= _width(rows[i]) <= len(rows[start])}
    if len(above) == 1:
        settings.clear()
    full = [
        i for i in above if _covers(candidates[i], profile, len(rows[start]) if spaced else None) and i not in settings
    ]
    if full:
        header = max(full, key=lambda i: (*merit(candidates[i], wanted), not is_comment(rows[i]), i))
    elif (
        above
        and not spaced
        and above[-1] not in settings
        and _width(last := rows[above[-1]]) > 1
        and not is_comment(last)
    ):
        # Too few names: keep them, so that the first row with too many fields is reported.
        header = above[-1]
    else:
        if _stands_apart(rows[start:], profile) or _numbers_columns(rows[start:]):
            above, start = [start], start + 1
        doubtful = tuple(rows[i] for i in above[-1:] if kinds[i][:1] == profile[:1] == ["number"])
        return Layout([""] * max(len(profile), len(rows[start])), start, doubtful=doubtful)
    # A row below the names that holds numbers is data, however odd, and must not be passed over.
    levels = _header_end(rows, kinds, profile, header, candidates[header])
    start = next((i for i in range(levels, start) if _is_data(rows[i], kinds[i], profile)), max(start, levels))
    start += _stands_apart(rows[start:], profile)
    heading = tuple(rows[i] for i in range(above[0], start) if rows[i])
    doubtful = tuple(
        rows[i]
        for i in range(header + 1, start)
        if ("number" in kinds[i] or ("date" not in profile and "text" in kinds[i])) and not _are_units(rows[i])
    )
    below, over = (
        [rows[i] for i in lines if len(rows[i]) >= len(profile) and not is_comment(rows[i])]
        for lines in (range(header + 1, start), range(header - 1, above[0] - 1, -1))
    )
    return Layout(_told_apart(candidates[header], below, over, sought), start, heading, doubtful, bool(full))


def _width(row: Row) -> int:
    return next((len(row) - i for i, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _header_end(rows: Sequence[Row], kinds: list[list[Kind]], profile: list[Kind], header: int, names: Row) -> int:
    """The row after the names and any further levels of them, such as heights, which have no time."""
    named = (
        i for i, name in enumerate(names[: len(profile)]) if profile[i] in VALUES and (role(name) or is_time(name))
    )
    key = profile.index("date") if "date" in profile else next(named, None)
    firsts = [row[0].strip() for row in rows[header + 6 : header + 16] if row]
    counting = [float(cell) for cell in firsts if re.fullmatch(r"\d+\.?\d*", cell)]
    if key is None and len(profile) > 1 and len(counting) == 10 and counting == sorted(set(counting)):
        # Under any name, a first column that climbs is the rows' label.
        key = 0
    if key is not None:
        for i in range(header + 1, min(header + _MOST_LEVELS, len(rows))):
            if re.match(r"\W*\d", "".join(rows[i][key : key + 1])) or kinds[i][key : key + 1] == ["date"]:
                return i
    return header + 1


def _stands_apart(rows: Sequence[Row], profile: list[Kind]) -> bool:
    """Whether the first row holds heights or codes: whole numbers, most of them far from all the values below."""
    if "date" in profile or len(rows) < 20 or not all(cell.strip().isdecimal() for cell in rows[0]):
        return False
    table = pd.DataFrame(rows[:200]).iloc[:, : min(len(rows[0]), 20)]
    table = table.apply(lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce"))
    first, low, high = table.iloc[0], table[1:].min(), table[1:].max()
    far = (first < 2 * low - high) | (first > 2 * high - low)
    return bool(far.sum() > max(1, len(far) / 2))


def _numbers_columns(rows: Sequence[Row]) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes for columns with no names."""
    first, following = rows[0], rows[1:4]
    labels = first[1:] if not first[0] else first
    if len(first) < 2 or not following or labels != [str(i) for i in range(len(labels))]:
        return False
    return all(row and (row[0] if not first[0] else not row[0].isdecimal()) for row in following)


def _profile(kinds: list[list[Kind]]) -> list[Kind]:
    """The usual kind of each column, in the sort of row that holds most of the values."""
    keyed = [
        (first, row)
        for row in kinds
        if (first := next(((i, cell) for i, cell in enumerate(row) if cell in VALUES), None))
    ]
    if not keyed:
        return []
    # Judged at the end of the sample, since a logger's preamble can be longer than a day of its data.
    groups: dict[tuple[int, Kind], list[list[Kind]]] = {}
    for first, row in reversed(keyed[-40:]):
        groups.setdefault(first, []).append(row)
    usual = max(groups, key=lambda first: _weight(groups[first]))
    body = [row for first, row in keyed if first == usual]
    width = Counter(len(row) for row in reversed(body)).most_common(1)[0][0]
    profile: list[Kind] = []
    for i in range(width):
        seen = Counter(row[i] for row in body if i < len(row) and row[i] != "empty")
        profile.append(seen.most_common(1)[0][0] if seen else "empty")
    while profile[-1] == "empty":
        profile.pop()
    return profile


def _weight(group: list[list[Kind]]) -> int:
    return sum(cell in VALUES for row in group for cell in row) * min(len(group), 3)


def _fits(row: list[Kind], profile: list[Kind]) -> bool:
    pairs = [(own, usual) for own, usual in zip(row, profile, strict=False) if usual in VALUES]
    if "date" in profile:
        key = profile.index("date")
        return row[key : key + 1] == ["date"] and all(
            own in (usual, "empty", "text") for own, usual in pairs if own != "number"
        )
    wrong = sum(own not in (usual, "empty") for own, usual in pairs)
    alike = any(own == usual for own, usual in pairs) and pairs[0][0] != "text" and 2 * wrong < len(pairs)
    return alike and 2 * len(row) >= len(profile)


def _first_data_row(rows: Sequence[Row], kinds: list[list[Kind]], profile: list[Kind]) -> int:
    filled = [i for i, row in enumerate(kinds) if any(cell != "empty" for cell in row)]
    fitting = [i for i in filled if _fits(kinds[i], profile)]
    if not fitting:
        return filled[0]
    # A station's coordinates or an export date can pass for data, but then the names are still to come.
    full = [j for j in fitting if 2 * _width(rows[j]) >= len(profile)][:3] or fitting
    for i in filled:
        if i > full[-1] or i > fitting[0] + _MOST_LEVELS:
            break
        names = "text" in kinds[i] and not set(kinds[i]) & set(VALUES) and rows[i] not in rows[:i]
        wide = len(profile) > 1 and kinds[i].count("text") >= len(profile)
        if i > fitting[0] and names and wide:
            return next(j for j in fitting if j > i)
    return fitting[0]


def _is_data(row: Row, kinds: list[Kind], profile: list[Kind]) -> bool:
    if "date" in profile:
        key = profile.index("date")
        return "number" in kinds and kinds[key : key + 1] != ["empty"]
    if kinds and set(kinds) == {"empty"}:
        return any(cell.strip() != "-" for cell in row) and len(row) >= len(profile)
    return "number" in kinds or (bool(kinds) and any(map(_is_spoilt_number, row)))


def _is_spoilt_number(cell: str) -> bool:
    return bool(re.search(r"(?:^|[ <>~])\d+(?:[.,]\d|$)", folded(cell))) and not _UNIT.fullmatch(cell.strip())


def _as_names(row: Row, profile: list[Kind], body: Sequence[Row], spaced: bool) -> Row:
    names = [cell.strip() for cell in row]
    if is_comment(row):
        bare = names[0].lstrip("#%/ ")
        names = names[1:] if spaced and not bare else [bare or names[0], *names[1:]]
    extra = len(profile) - len(names)
    if spaced and extra < 0 and names[-extra - 1].endswith(("=", ":")):
        # The names are a keyword's value, as in "fields = time speed".
        return names[-extra:]
    pieces = " ".join(cell.strip() for cell in body[0][: extra + 1])
    if 1 < extra < 6 and names and is_time(names[0]) and re.fullmatch(r"\d{4}( \d\d?)+", pieces):
        return ["year", "month", "day", "hour", "minute", "second"][: extra + 1] + names[1:]
    filled = [name for name in names if name]
    parted = re.split(r"[\s,;|]+", " ".join(filled))
    too_few = len(filled) < len(profile) and (len(filled) == 1 or len(names) < len(profile) - 1)
    if too_few and len(parted) == len(profile) and (role(parted[0]) or is_time(parted[0])):
        # The names have another separator than the rows.
        return parted
    if len(filled) == len(profile) == len(body[0]) and names[0] and "empty" not in profile:
        # Extra tabs that only line the names up with their columns.
        return filled
    if names and len(names) == len(profile) - 1:
        # R leaves the column of row labels out of the header.
        labels = [cells[0].strip() for cells in body[:5] if cells]
        dated = profile[0] == "date" and "clock" not in profile and len(names) > 1 and not names_time(names[0])
        if dated or (len(labels) > 2 and labels == list("12345")[: len(labels)] and not role(names[0])):
            return ["", *names]
    return names


def _told_apart(names: Row, below: list[Row], over: list[Row], sought: set[str]) -> Row:
    """Names that repeat, as "Wind" does above "Speed" and "Dir", take on the cells that differ in other rows.

    So does one that is `sought` by its words in two rows.
    """
    for row in (*below, *over) if sought - set(map(folded, names)) else ():
        pairs = ((f"{name} {cell}", f"{cell} {name}") for name, cell in zip(names, row, strict=False))
        meant = {i: both for i, pair in enumerate(pairs) for both in pair if folded(both) in sought and names[i]}
        if len(meant) == len(set(meant.values())):
            names = [meant[i] if i in meant and names.count(name) == 1 else name for i, name in enumerate(names)]
    if below and not _are_units(below[0]):
        names = _unmerged(names, below[0])
    for row in (*below, *(_unmerged(row, names) for row in over)):
        more = [cell.strip() for cell in row] + [""] * len(names)
        variety = Counter(name for name, _ in set(zip(names, more, strict=False)))
        names = [f"{name} {more[i]}".strip() if name and variety[name] > 1 else name for i, name in enumerate(names)]
    return names


def _unmerged(row: Row, beneath: Row) -> Row:
    """A merged cell's text is saved in its first column only, but belongs to all the cells beneath it."""
    row = list(row)
    for i in range(2, min(len(row), len(beneath))):
        if not row[i].strip() and beneath[i].strip() and beneath[i - 1].strip():
            row[i] = row[i - 1]
    return row


def _are_units(row: Row) -> bool:
    filled = [cell.strip() for cell in row if cell.strip()]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)


def _covers(names: Row, profile: list[Kind], most: int | None) -> bool:
    if len(names) < len(profile) or (most and len(names) > max(most, len(profile))):
        return False
    return 2 * sum(map(bool, names[: len(profile)])) >= len(profile)


def merit(names: Row, wanted: Sequence[str]) -> tuple[bool, ...]:
    """How much a row looks like the names of the columns."""
    filled = [name for name in names if name]
    return (
        bool({folded(name) for name in wanted} & {folded(name) for name in filled}),
        any(kind(name) != "empty" for name in filled),
        not _are_units(names),
        any(role(name) or names_time(name) for name in filled),
        not any(kind(name) in VALUES or _is_spoilt_number(name) for name in filled),
        len(set(filled)) >= len(names) - 1,
    )
