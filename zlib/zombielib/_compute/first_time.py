"""The time at which something first happens."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._declare import validate
from .._declare.formula import Formula, parse
from .._declare.model import Model
from .._declare.notation import duration
from .._declare.scenario import Scenario
from .slopes import function_of, values_at
from .solve import counts_at, default_times
from .timeline import stretches

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}


class Never(float):
    """Infinity, which prints as a plain answer."""

    within = ""

    def __repr__(self) -> str:
        return f"never within {self.within}"

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __round__(self, digits: Any = None) -> Any:
        return self


def never(scenario: Scenario) -> Never:
    answer = Never(math.inf)
    answer.within = duration(scenario.until, scenario.unit)
    return answer


def read_condition(model: Model, condition: str) -> tuple[Formula, str, Formula]:
    """'Z > S' as its left side, its comparison and its right side."""
    text = validate.text(condition, "The condition").replace("≤", "<=").replace("≥", ">=")
    parts = re.split(f"({'|'.join(COMPARISONS)})", text)
    if len(parts) != 3:
        raise ValueError(f"The condition {validate.shown(condition)} must be one comparison, such as 'Z > S'.")
    left, right = (parse(side.strip(), "One side of the condition") for side in parts[::2])
    for name in (*left.names, *right.names):
        validate.known(name, [*model.compartments, *model.parameters, "t"], "compartment or parameter")
    return left, parts[1], right


def first_time(scenario: Scenario, condition: str) -> float:
    """When `condition` first holds in the solution of the differential equations.

    >>> import zombielib as zl
    >>> round(zl.first_time(zl.scenarios.munz_basic, "Z > S"), 2)
    2.75
    >>> zl.first_time(zl.scenarios.flu, "I > 40")
    never within 720 hours

    "Never" equals `math.inf`, so it is later than any time.
    """
    validate.instance(scenario, Scenario, "The first argument of first_time")
    holds = _test(scenario, condition)
    visited: list[float] = []  # the solver's own times are dense wherever anything happens
    counts_at(scenario, np.array([scenario.until]), visited)
    before_strikes = [strike.time * (1 - 1e-12) for strike in scenario.strikes]
    times = np.union1d(default_times(scenario), [t for t in (*visited, *before_strikes) if t < scenario.until])
    times = times[(times == 0) | (times > 1e-12 * scenario.until)]

    for zoom in range(4):
        rows = counts_at(scenario, times).tolist()
        first = next((i for i, t in enumerate(times.tolist()) if holds(t, rows[i])), None)
        if first is None:
            return float(times[-1]) if zoom else never(scenario)
        if first == 0:
            return float(times[0])
        found = times[first]
        times = np.linspace(times[first - 1], found, 65)
    return float(found)


def _test(scenario: Scenario, condition: str) -> Callable[[float, Sequence[float]], bool]:
    left_side, sign, right_side = read_condition(scenario.model, condition)
    if sign == "==":
        raise ValueError(f"A smooth curve may never meet {condition!r} exactly; use < or >, as in 'Z < 1'.")
    left, right = function_of(scenario.model, left_side), function_of(scenario.model, right_side)
    spans = list(stretches(scenario))[::-1]

    def holds(t: float, counts: Sequence[float]) -> bool:
        params = values_at(next(span.params for span in spans if span.start <= t), t)
        try:
            return COMPARISONS[sign](left(t, counts, params), right(t, counts, params))
        except (ArithmeticError, ValueError):
            raise ValueError(f"The condition {condition!r} has no value at time {t:.6g}.") from None

    return holds
