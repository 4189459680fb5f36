"""Comparisons such as "Z > S", read from text and tested on many states at once."""

import operator
import re
from collections.abc import Callable
from functools import reduce

import numpy as np

from .._declare import validate
from .._declare.formula import Formula, define, parse
from .._declare.model import Model
from .._declare.scenario import Scenario
from .._declare.schedule import Pulses
from .slopes import spelling
from .timeline import stretches

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
_ON_ARRAYS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos")} | {
    "pow": np.power,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}

OnArrays = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (times, a row of counts for each) -> values


def read_quantity(model: Model, text: str, what: str) -> Formula:
    """Arithmetic on a model's own names."""
    formula = parse(text.strip(), what)
    for name in formula.names:
        validate.known(name, [*model.compartments, *model.parameters, "t"], "compartment or parameter")
    return formula


def quantity_on_arrays(scenario: Scenario, formula: Formula) -> OnArrays:
    """The formula's value at each time, with the parameters that hold then."""
    model = scenario.model
    function = define("t, y, p", [f"return {formula.python(spelling(model))}"], _ON_ARRAYS)
    used = [i for i, name in enumerate(model.parameters) if name in formula.names]
    spans = list(stretches(scenario)) if used else []

    def values(times: np.ndarray, counts: np.ndarray) -> np.ndarray:
        params = {i: np.empty(len(times)) for i in used}
        for span in spans:
            later = times >= span.start
            for i in used:
                value = span.params[i]
                params[i][later] = [value(t) for t in times[later]] if isinstance(value, Pulses) else value
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(function(times, counts.T, params), times.shape)
        except ZeroDivisionError:
            return np.full(len(times), np.nan)

    return values


def condition_on_arrays(scenario: Scenario, condition: str, smooth: bool = False) -> OnArrays:
    """Whether the condition holds at each time. The counts are `smooth` curves, or else they jump."""
    text = validate.text(condition, "The condition").replace("≤", "<=").replace("≥", ">=")
    parts = re.split(f"({'|'.join(COMPARISONS)})", text)
    if len(parts) != 3:
        raise ValueError(
            f"The condition {validate.shown(condition)} must be one comparison with <, <=, ==, >= or >, "
            "such as 'Z > S'."
        )
    sides = [read_quantity(scenario.model, side, "One side of the condition") for side in parts[::2]]
    if smooth and parts[1] == "==":
        raise ValueError(f"A smooth curve may never meet {condition!r} exactly; use < or >, as in 'Z < 1'.")
    every = [scenario.params, *(phase.params for phase in scenario.phases)]
    gliding = {
        "t",
        *(name for params in every for name, value in params.items() if isinstance(value, Pulses)),
    }
    if not smooth and (found := sorted(gliding & {*sides[0].names, *sides[1].names})):
        raise ValueError(f"A condition on random runs cannot use {found[0]!r}, which changes between events.")
    left, right = (quantity_on_arrays(scenario, side) for side in sides)
    # Where a side has no value, as Z / S at 0 / 0, the condition does not hold.
    return lambda times, counts: COMPARISONS[parts[1]](left(times, counts), right(times, counts))
