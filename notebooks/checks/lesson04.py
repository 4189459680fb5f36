"""Quarantine and cure."""

from typing import Any

import zombielib as zl

from .marking import Checks, Hint, as_share, choice, final, function, near, number, same_flow

check = Checks()
CAMP = zl.scenarios.munz_quarantine.replace(rho=1, until=60)
CLINIC = zl.scenarios.munz_cure.replace(rho=1, until=60)


@check.exercise("share-caught")
def share_caught(share: Any) -> str:
    mistakes = {
        1 / 4: "That is the share who turn. How many are caught?",
        3: "That is κ/ρ. A share cannot be more than 1: divide by both rates together.",
    }
    near(as_share(share), 3 / 4, "Two flows empty the box. What part of their sum is κI?", mistakes)
    return "Competing flows share a box in the ratio of their rates."


@check.exercise("needed-rates")
def needed_rates(kappa_needed: Any, sigma_needed: Any) -> str:
    mistakes = {1.9: "That is ρ + κ. Take ρ away."}
    near(kappa_needed, 0.9, "Put σ = 0 and R₀ = 1 in the formula, and solve for κ.", mistakes, 0.02)
    mistakes = {4.75: "κ is right. You have found αN + σ; take αN away."}
    near(sigma_needed, 2.25, "κ is right. Now put κ = 0 and solve for σ.", mistakes, 0.025)
    return "These are the two ends of the line on the map."


@check.exercise("the-big-city")
def the_big_city(still_works: Any) -> str:
    name = {"κ": "kappa", "σ": "sigma"}.get(str(still_works), still_works)
    hints = {
        "sigma": "σ is added to αN. How much does it matter when N is a million?",
        "both": "Try offspring(0, 3, N=1_000_000).",
        "neither": "Try offspring(1, 0, N=1_000_000).",
    }
    choice(name, "kappa", hints)
    return "In a city everything depends on finding the bitten before they turn."


@check.exercise("real-escapes")
def real_escapes(escape: Any, safe: Any) -> str:
    right = zl.Flow("failed escape", "Q -> Z", "gamma * Q")
    same_flow(
        escape, right, "Those who break out of Q are now free zombies.", "Keep the rate: gamma times Q."
    )
    choice(
        safe,
        "no",
        {"yes": "The flow is right. Run it for 2,000 days: does the camp remove anybody for good?"},
    )
    leaky = CAMP.replace(model=CAMP.model.replace(add=right), kappa=1, sigma=1, zeta=0, until=2000)
    return f"After 2,000 days the town has {final(leaky, 'S'):.0f} people."


@check.exercise("dose-for-200")
def dose_for_200(c: Any) -> str:
    mistakes = {200 / 0.0095: "S = c/β, so multiply by β."}
    near(c, 200 * 0.0095, "Solve S = c/β for c.", mistakes)
    return "Each zombie would have to be cured within about 13 hours."


@check.exercise("where-they-went")
def where_they_went(dead_per_zombie: Any) -> str:
    ratio = function(dead_per_zombie)
    for c in (0.25, 1.0):
        right = 0.005 * c / 0.0095 / 0.0001
        mistakes = {
            1 / right: "That is Z/R. Turn it over.",
            0.005 * 500 / 0.0001: "S has settled at c/β, not 500.",
        }
        near(ratio(c), right, "Start from αSZ = ζR, and put in S = c/β.", mistakes)
    return f"With c = 0.25 it settles, long after day 60, at {ratio(0.25):,.0f} corpses for each zombie."


@check.exercise("spend-wisely")
def spend_wisely(kappa: Any, sigma: Any, c: Any) -> str:
    rates = {"kappa": number(kappa), "sigma": number(sigma), "c": number(c)}
    if min(rates.values()) < 0:
        raise Hint("A rate cannot be negative.")
    cost = 100 * rates["kappa"] + 50 * rates["sigma"] + 50 * rates["c"]
    if cost > 100 + 1e-9:
        raise Hint(f"That costs {cost:.0f}, and you have 100.")
    both = CAMP.model.replace(add=zl.Flow("cure", "Z -> S", "c * Z"))
    left = final(CAMP.replace(model=both, **rates), "S")
    if left < 450:
        raise Hint(f"That leaves {left:.0f} people on day 60. Which coin lowers R₀ the most?")
    return f"{left:.0f} people are left on day 60."
