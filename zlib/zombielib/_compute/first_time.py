"""The time at which something first happens."""

import math
from typing import Any

import numpy as np

from .._declare import validate
from .._declare.notation import duration
from .._declare.scenario import Scenario
from .conditions import condition_on_arrays
from .solve import counts_at, default_times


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
    holds = condition_on_arrays(scenario, condition, smooth=True)
    visited: list[float] = []  # the solver's own times are dense wherever anything happens
    counts_at(scenario, np.array([scenario.until]), visited)
    before_strikes = [strike.time * (1 - 1e-12) for strike in scenario.strikes]
    times = np.union1d(
        default_times(scenario), [t for t in (*visited, *before_strikes) if t < scenario.until]
    )
    times = times[(times == 0) | (times > 1e-12 * scenario.until)]

    for zoom in range(4):
        met = holds(times, counts_at(scenario, times))
        if not met.any():
            return float(times[-1]) if zoom else never(scenario)
        if (first := int(met.argmax())) == 0:
            return float(times[0])
        found = times[first]
        times = np.linspace(times[first - 1], found, 65)
    return float(found)
