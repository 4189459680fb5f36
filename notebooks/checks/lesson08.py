"""Can we ever be safe?"""

from typing import Any

import numpy as np

import zombielib as zl

from .marking import Checks, Hint, choice, function, kind, near, number, several

check = Checks()
CAMP = zl.scenarios.munz_quarantine.replace(delta=0)


@check.exercise("slope-at-the-top")
def slope_at_the_top(slope: Any, verdict: Any) -> str:
    mistakes = {
        2.75: "That is the slope at Z = 0. Put in Z = N − c/β.",
        0: "That is f itself. We need its derivative.",
    }
    near(slope, -2.75, "Differentiate: f′(Z) = βN − c − 2βZ.", mistakes, 0.02)
    hints = dict.fromkeys(("unstable", "marginal"), "The slope is right. What does its sign do to a nudge?")
    choice(verdict, "stable", hints)
    return "The curve crosses zero downwards, so both sides are pushed back."


@check.exercise("a-row-by-hand")
def a_row_by_hand(row_for_R: Any) -> str:
    for S, Z, R in ((300.0, 40.0, 7.0), (2.0, 90.0, 11.0)):
        row = several(function(row_for_R)(S, Z, R), 3, "back a list of three entries")
        hints = [
            "The first entry is the derivative of αSZ − ζR with respect to S. Hold Z fixed.",
            "The first entry is right. For the second, differentiate with respect to Z.",
            "Two are right. The third is the derivative with respect to R. Mind its sign.",
        ]
        for found, right, hint in zip(row, (0.005 * Z, 0.005 * S, -0.0001), hints, strict=True):
            near(found, right, hint, within=1e-6)
    return "Each entry asks how one speed responds to one count."


@check.exercise("is-it-an-eigenvector")
def is_it_an_eigenvector(eigenvalue: Any) -> str:
    near(
        eigenvalue,
        0,
        "Work out J @ [1, 0, 0]. What multiple of [1, 0, 0] is that?",
        {1: "J times it is not itself."},
    )
    return "One more person is just another zombie-free town. That nudge neither grows nor fades."


@check.exercise("doom-and-hope")
def doom_and_hope(hopeful: Any) -> str:
    town = kind(hopeful, zl.Scenario)
    if list(town.start) != ["S", "Z", "R"] or town.params.get("beta") != 0.0095:
        raise Hint("Start from town, and leave β as it is.")
    if town.params["zeta"] != 0:
        raise Hint("The product of the two roots is −βζN. For which ζ is it not negative?")
    found = zl.stability(town, {"S": 500})
    if found.verdict == "unstable":
        raise Hint("The dead stay dead now, but the living still lose their fights. The root is (β − α)N.")
    if town.params["alpha"] == 0.0095:
        raise Hint("With α = β a zombie is only just replaced. Go a little further.")
    return "It takes both: the dead stay dead, and the living fight better than they are bitten."


@check.exercise("below-one")
def below_one(days: Any) -> str:
    late = zl.first_time(CAMP.replace(until=1e5), "S < 250")
    if np.isinf(number(days)):
        raise Hint("Be more patient: try until=100_000.")
    near(days, late, 'Ask zl.first_time when "S < 250" in a very long run of camp.', within=0.03)
    return f"That is {late / 365:.0f} years. R₀ was far below 1 all along."


@check.exercise("the-missing-flow")
def the_missing_flow(overlooked: Any) -> str:
    hints = {flow.name: "That flow is in the formula, or is switched off here." for flow in CAMP.model.flows}
    del hints["rising"]
    hints["failed escape"] = "That one only moves the caught into R. What happens to them there?"
    choice(overlooked, "rising", hints)
    return "R₀ counted the bites of one life, but these zombies have many."


@check.exercise("how-much-cure")
def how_much_cure(c_needed: Any, verdict: Any) -> str:
    mistakes = {2.25: "That stops the first wave. Coexistence ends only when c/β exceeds the whole town."}
    near(c_needed, 4.75, "Coexistence needs S = c/β to fit within 500 people.", mistakes)
    hints = dict.fromkeys(("stable", "unstable"), "c is right. Ask zl.stability at S = 500, with c = 6.")
    choice(verdict, "marginal", hints)
    return "Only the harmless zero is left. A strong cure is safe even when the dead rise."
