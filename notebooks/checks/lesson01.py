"""Flu at a boarding school."""

import math
from typing import Any

import zombielib as zl

from .marking import Checks, Hint, function, near, number, own_name, same_flow, several

check = Checks()
FLU = zl.scenarios.flu
BETA, GAMMA = 10 / (40 * 8 * 24), 3 / (15 * 24)


@check.exercise("rate-from-counts")
def rate_from_counts(gamma_cold: Any) -> str:
    mistakes = {
        9 / (12 * 2): "That is the rate per day. Our clock counts hours.",
        9 / (12 * 24): "The count took two days, not one.",
        9 / 48: "That is recoveries per hour for the whole ward. Share it among the 12.",
        9 / 12: "That is the share who recovered. Divide by the hours that it took.",
    }
    near(
        gamma_cold, 9 / (12 * 48), "Divide the recoveries by the number ill and by the hours.", mistakes, 0.03
    )
    return "That is nearly twice the flu's γ: a cold is over in about half the time."


@check.exercise("one-step")
def one_step(S_next: Any, I_next: Any) -> str:
    infections, recoveries = 6 * BETA * 30 * 16, 6 * GAMMA * 16
    mistakes = {
        30 - infections / 6: "That is the change in one hour. This step lasts six.",
        30 + infections: "An infection takes a pupil out of S.",
        infections: "That is the number of infections. How many susceptible pupils remain?",
    }
    near(S_next, 30 - infections, "S loses 6 * beta * S * I pupils.", mistakes, 0.003)
    mistakes = {16 + infections: "S is right. I also loses the pupils who recover."}
    hint = "S is right. I gains the infections and loses the recoveries, both from the old counts."
    near(I_next, 16 + infections - recoveries, hint, mistakes, 0.003)
    return "And R grows to 5.8, so there are still 51 pupils."


@check.exercise("vanishing-pupils")
def vanishing_pupils(next_hour: Any) -> str:
    counts = several(function(next_hour)(30.0, 16.0, 5.0), 3, "back three counts: return S, I, R")
    S, I, R = map(number, counts)
    if not math.isclose(S + I + R, 51):
        raise Hint(f"51 pupils go in and {S + I + R:.3f} come out. Does each line use the old counts?")
    hint = "Nobody vanishes now, but work out both flows from the old counts, before changing any."
    for found, right in ((S, 30 - BETA * 30 * 16), (R, 5 + GAMMA * 16)):
        near(found, right, hint, within=1e-6)
    return "What leaves one box now arrives in the next."


@check.exercise("washing-hands")
def washing_hands(beta_washed: Any, ratio: Any) -> str:
    washed = 2 / (40 * 8 * 36)
    mistakes = {2 / (40 * 8 * 24): "This count took 36 hours.", 2 / (40 * 36): "Divide by the pairs, 40 * 8."}
    near(beta_washed, washed, "β is the new cases for each pair and each hour.", mistakes, 0.03)
    mistakes = {washed * 40 / GAMMA: "β is right. Our own school starts with 50 susceptible pupils."}
    near(ratio, washed * 50 / GAMMA, "β is right. The ratio is β times 50, divided by γ.", mistakes, 0.025)
    return "Only just above 1, so the flu barely holds on."


@check.exercise("herd-immunity")
def herd_immunity(vaccinated: Any) -> str:
    count = number(vaccinated)
    if 6 <= count <= 7:
        raise Hint("That is about how many may stay susceptible. How many of the 50 need the vaccine?")
    if 43 <= count < 44:
        raise Hint("Pupils come whole, and 7 susceptible ones are still too many.")
    if 44 < count <= 50:
        raise Hint("That works, but fewer will do.")
    near(count, 44, "Find the S₀ at which βS₀/γ equals 1, and vaccinate the rest of the 50.", within=1e-9)
    return "Each case now causes fewer than one more, so the flu fades. This is herd immunity."


@check.exercise("vaccination-flow")
def vaccination_flow(vaccination: Any) -> str:
    same_flow(
        vaccination,
        zl.Flow("vaccination", "S -> R", "nu * S"),
        "A vaccinated pupil stops being susceptible and becomes immune: which two boxes are those?",
        "Give the whole rate, as for recovery: the parameter nu, times the number who can be vaccinated.",
    )
    own_name(vaccination, FLU.model)
    campaign = FLU.replace(model=FLU.model.replace(add=zl.Flow("jab", "S -> R", "nu * S")), nu=0.01)
    return f"With ν = 0.01 per hour, the peak falls to {zl.solve(campaign)['I'].max():.1f} pupils."


@check.exercise("enough-beds")
def enough_beds(vaccinated: Any, cut: Any) -> str:
    count, share = number(vaccinated), number(cut)
    if not 0 <= share < 1:
        raise Hint("Give the cut as a share below 1: write 0.2 for 20%.")
    if not 0 <= count <= 50 or count != round(count):
        raise Hint("Vaccinate a whole number of pupils, from 0 to 50.")
    cost = 10 * count + 500 * share
    if cost > 150 + 1e-9:
        raise Hint(f"That plan costs {cost:.0f}, and you have 150.")
    peak = zl.solve(FLU.replace(S=50 - count, beta=BETA * (1 - share)))["I"].max()
    if peak > 20:
        advice = "Which measure lowers the peak more for its price?" if cost > 140 else "You have coins left."
        raise Hint(f"That plan peaks at {peak:.2f} pupils. {advice}")
    return f"The peak is {peak:.1f} pupils, for a cost of {cost:.0f}."
