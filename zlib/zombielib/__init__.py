"""Declare a model once, as a list of flows, and derive everything else from it.

The names in `__all__` are the public interface. The folders that start with an underscore are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import models, scenarios
from ._compute.analysis.equilibria import equilibria, steady_state
from ._compute.analysis.r0 import r0, r0_formula
from ._compute.analysis.stability import stability
from ._compute.analysis.symbolic import characteristic_polynomial, jacobian
from ._compute.chance.sample import sample
from ._compute.describe import describe
from ._compute.first_time import first_time
from ._compute.fitting.fit import fit
from ._compute.fitting.observations import PerPeriod, RunningTotal, score
from ._compute.reading.read_counts import read_counts
from ._compute.solve import solve
from ._compute.step import StepError, step
from ._compute.sweep import sweep
from ._declare.model import Flow, Model
from ._declare.scenario import Scenario
from ._declare.schedule import Phase, Pulses, Strike

if TYPE_CHECKING:
    from ._display.diagram import diagram as diagram
    from ._display.explore import explore as explore
    from ._display.explore_portrait import explore_portrait as explore_portrait
    from ._display.explore_stability import explore_stability as explore_stability
    from ._display.explore_steps import explore_steps as explore_steps
    from ._display.fits import explore_fit as explore_fit
    from ._display.histogram import histogram as histogram
    from ._display.plot import compare as compare
    from ._display.plot import plot as plot
    from ._display.plot_sweep import plot_sweep as plot_sweep
    from ._display.random_runs import explore_runs as explore_runs

# These load on first use, so that a program that only computes never imports matplotlib or ipywidgets.
_ON_FIRST_USE = {
    "compare": "_display.plot",
    "diagram": "_display.diagram",
    "explore": "_display.explore",
    "explore_steps": "_display.explore_steps",
    "explore_fit": "_display.fits",
    "explore_portrait": "_display.explore_portrait",
    "explore_stability": "_display.explore_stability",
    "explore_runs": "_display.random_runs",
    "histogram": "_display.histogram",
    "plot": "_display.plot",
    "plot_sweep": "_display.plot_sweep",
}

__all__ = [
    "Flow",
    "Model",
    "PerPeriod",
    "Phase",
    "Pulses",
    "RunningTotal",
    "Scenario",
    "StepError",
    "Strike",
    "characteristic_polynomial",
    "describe",
    "equilibria",
    "first_time",
    "fit",
    "jacobian",
    "models",
    "r0",
    "r0_formula",
    "read_counts",
    "sample",
    "scenarios",
    "score",
    "solve",
    "stability",
    "steady_state",
    "step",
    "sweep",
    *_ON_FIRST_USE,
]


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'zombielib' has no attribute {name!r}")
    return getattr(import_module(f".{_ON_FIRST_USE[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
