"""Chance."""

import math
from typing import Any

import zombielib as zl

from .marking import Checks, Hint, as_share, choice, function, near, number

check = Checks()


@check.exercise("pick-an-event")
def pick_an_event(event: Any) -> str:
    hints = dict.fromkeys(("birth", "bite", "death"), "0.7 × 7.35 lies beyond the end of that stretch.")
    hints["rising"] = "Nobody is dead yet, so that stretch has no length."
    choice(event, "defeat", hints)
    return "The only zombie is defeated, and the outbreak is over."


@check.exercise("waiting-time")
def waiting_time(wait: Any) -> str:
    right = -math.log(0.25) / 7.35
    mistakes = {
        -right: "A wait cannot be negative. Mind the minus sign.",
        -math.log10(0.25) / 7.35: "Use the natural logarithm, math.log.",
        -math.log(0.25) / 2.5: "Divide by the total rate of all five events.",
        24 * right: "That is in hours. Give it in days.",
    }
    near(wait, right, "Use −ln(u) divided by the total rate.", mistakes, 0.02)
    return "About four and a half hours."


@check.exercise("guess-the-law")
def guess_the_law(dies_out: Any) -> str:
    law = function(dies_out)
    near(law(0.005, 0.0095, 1), 0.005 / 0.0095, "For one zombie the runs gave about 0.53. Compare a with b.")
    hint = "One zombie is right. What does each further zombie do to the chance?"
    near(
        law(0.005, 0.0095, 3),
        (0.005 / 0.0095) ** 3,
        hint,
        {0.005 / 0.0095 / 3: "It multiplies; it does not divide."},
    )
    near(law(0.002, 0.01, 2), 0.04, "It should work for other values of a and b too.")
    return "Now let us see why."


@check.exercise("small-town")
def small_town(chance: Any) -> str:
    mistakes = {0.005 / 0.0095: "That is for a large town. Here the zombies can run out of people and win."}
    if abs(as_share(chance) - 0.490390) > 0.015:
        near(
            chance,
            0.490390,
            "Sample duel with S=5, and give it long enough: few pairs meet rarely.",
            mistakes,
            0.03,
        )
    return "The exact value is 0.490390."


@check.exercise("fizzle")
def fizzle(nobody_else: Any) -> str:
    mistakes = {
        1 / 7.8125: "That is 1/R₀, the chance that the flu dies out early, perhaps after a few cases.",
        1 - 0.113475: "That is the chance that the first event is an infection.",
    }
    near(
        as_share(nobody_else),
        0.113475,
        "Divide the rate of recovery by the total rate of both events.",
        mistakes,
        0.035,
    )
    return "One school in nine gets away with it, and never learns how lucky it was."


@check.exercise("enough-runs")
def enough_runs(runs_needed: Any) -> str:
    count = number(runs_needed)
    if 5e4 <= count <= 2e5:
        raise Hint("Ten times the runs gives only about a third of the error.")
    if not 0.9e6 <= count <= 1.1e6:
        raise Hint("10,000 runs give ±0.01, and the error falls with the square root of their number.")
    return "Each further digit costs a hundred times the work. A formula is worth having."


@check.exercise("four-in-five")
def four_in_five(a_needed: Any) -> str:
    a = number(a_needed)
    if a < 0:
        raise Hint("A rate cannot be negative.")
    if a >= 0.0095:
        raise Hint("That works, but the living can manage it while still fighting worse than the zombies.")
    if (chance := (a / 0.0095) ** 2) < 0.7995:
        raise Hint(f"That gives a chance of {chance:.3f}. Solve (a/b)² = 0.8 for a.")
    duel = zl.scenarios.linhart_stochastic.replace(p=0, c=0, f=0, Z=2, a=a, until=1e6)
    left = zl.solve(duel)["S"].iloc[-1]
    return f"The equations leave {left:.0f} people in the end, yet {chance:.1%} of very large towns win."
