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
from .timeline import pulses, stretches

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


def read_condition(model: Model, condition: str) -> tuple[Formula, str, Formula]:
    """'Z > S' as its left side, its comparison and its right side."""
    text = validate.text(condition, "The condition").replace("≤", "<=").replace("≥", ">=")
    parts = re.split(f"({'|'.join(COMPARISONS)})", text)
    if len(parts) != 3:
        raise ValueError(
            f"The condition {validate.shown(condition)} must be one comparison with <, <=, ==, >= or >, "
            "such as 'Z > S'."
        )
    left, right = (read_quantity(model, side, "One side of the condition") for side in parts[::2])
    return left, parts[1], right


def condition_on_arrays(scenario: Scenario, condition: str) -> OnArrays:
    """Whether the condition holds at each state of a random run. It does not where a side is 0 / 0."""
    left_side, sign, right_side = read_condition(scenario.model, condition)
    if found := [n for n in (*left_side.names, *right_side.names) if n == "t" or pulses(scenario, n)]:
        raise ValueError(f"A condition on random runs cannot use {found[0]!r}, which changes between events.")
    left, right = (quantity_on_arrays(scenario, side) for side in (left_side, right_side))
    return lambda times, counts: COMPARISONS[sign](left(times, counts), right(times, counts))
