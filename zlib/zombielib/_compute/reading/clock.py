"""Which columns of a table tell the time, and what time they tell."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._declare import validate
from .dates import WEEK, checked, is_date, read_dates, read_weeks
from .numbers import NumberReader, is_number
from .table import Table, holds_values
from .words import meaning


def find_clock(table: Table, time: str | Iterable[str] | None) -> list[str]:
    """One column; or a year and a week; or a year, a month and perhaps a day."""
    if time is not None:
        given = [time] if isinstance(time, str) else validate.sequence(time, "time")
        names = [validate.known_loosely(name, table.names, "column") for name in given]
        if not 1 <= len(names) <= 3:
            raise ValueError("Give time= one column, or [year, week], or [year, month, day].")
        return names
    sample = Table(table.names, [row for row in table.rows[:300] if holds_values(row)])
    cells = {name: sample.column(name) for name in table.names}
    dated = [name for name in cells if 2 * sum(map(is_date, cells[name])) >= len(sample.rows) > 0]
    numeric = [
        name
        for name in cells
        if 2 * sum(map(is_number, cells[name])) >= len(sample.rows) and name not in dated
    ]
    named = [[name] for name in numeric if meaning(name)]
    kinds = {meaning(name): name for [name] in named}
    for group in (("years", "months", "days"), ("years", "weeks"), ("years", "months")):
        if all(kind in kinds for kind in group):
            joined = [kinds[kind] for kind in group]
            named = [joined, *(other for other in named if other[0] not in joined)]
            break

    choices = [[name] for name in dated] + named
    if len(choices) > 1:
        spelled = [repr(choice if len(choice) > 1 else choice[0]) for choice in choices]
        raise ValueError(
            f"The time could be {validate.listed(spelled, 'or')}; say which, as in time={spelled[0]}."
        )
    if choices:
        return choices[0]
    first = table.names[0]
    steps = np.diff(pd.to_numeric(pd.Series(cells[first]), errors="coerce").dropna())
    if first in numeric and len(set(steps.round(9))) == 1 and steps[0]:
        message = f"No column is named as a time, so {first!r} was taken; confirm that with time={first!r}."
        warnings.warn(message, stacklevel=3)
        return [first]
    if odd := next((name for name in cells if meaning(name)), None):
        raise ValueError(
            f"{validate.shown(cells[odd][0])} under {odd!r} is not a time; "
            "write a number, or a date like 1978-01-22."
        )
    raise ValueError(f"No column looks like a time; name it, as in time={first!r}.")


def read_clock(
    table: Table, clock: list[str], reader: NumberReader, dayfirst: bool | None, weeks: str | None
) -> tuple[np.ndarray, dict[str, str]]:
    """The time of each row, and what is known of it: its "unit", and the date of its "origin"."""
    cells, lines = table.column(clock[0]), table.lines
    if len(clock) == 1 and any(map(is_date, cells)):
        matches = [match for cell in cells if (match := WEEK.fullmatch(str(cell)))]
        if len(matches) == len(cells):
            years, numbers = np.array([match.groups() for match in matches], dtype=float).T
            return _since_earliest(read_weeks(years, numbers, lines, weeks))
        return _since_earliest(read_dates(cells, lines, dayfirst))

    first, *others = (reader.read(name, table.column(name), lines) for name in clock)
    kind = meaning(clock[0])
    if len(others) == 1 and meaning(clock[1]) != "months":
        return _since_earliest(read_weeks(first, others[0], lines, weeks))
    if not others and kind in ("date", "days") and first.min() > 17_000_000:  # 19780122
        first, others = first // 10_000, [first // 100 % 100, first % 100]
    if others:
        parts = pd.DataFrame(dict(zip(("year", "month", "day"), (first, *others, 1), strict=False)))
        texts = ["-".join(f"{part:g}" for part in row) for row in parts.to_numpy()]
        return _since_earliest(
            checked(pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce")), texts, lines)
        )
    if kind == "date" and first.min() >= 10_000 and first.max() < 100_000:  # a spreadsheet's day numbers
        return _since_earliest(pd.to_datetime(first, unit="D", origin="1899-12-30"))
    if np.isnan(first).any():
        raise ValueError(f"Line {lines[np.isnan(first).argmax()]} has no time; correct it or remove the row.")
    if kind == "weeks" and first.max() <= 53 and (np.abs(np.diff(first)) >= 51).any():
        raise ValueError(f"The weeks under {clock[0]!r} start again at New Year; add a column of years.")
    return first, {"unit": kind} if kind and kind.endswith("s") else {}


def _since_earliest(dates: pd.DatetimeIndex) -> tuple[np.ndarray, dict[str, str]]:
    days = ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy()
    return days, {"unit": "days", "origin": dates.min().isoformat().removesuffix("T00:00:00")}
