"""When immunity fades, and how small a step must be."""

import re
from typing import Any

import zombielib as zl

from .marking import Checks, Hint, choice, function, near, number, same_flow

check = Checks()
FLU = zl.scenarios.flu.replace(until=96)
EXACT = 8.7856  # S at 96 hours


@check.exercise("level-of-infection")
def level_of_infection(I_steady: Any) -> str:
    gamma, delta = 4 / (24 * 40), 5 / (2 * 24 * 24)
    share = delta / (gamma + delta)
    mistakes = {
        43.5 * (1 - share): "That is R. The two shares are the other way round.",
        51 * share: "Only the pupils outside S are shared between I and R.",
    }
    near(I_steady, 43.5 * share, "Use I + R = 51 − 7.5 together with γI = δR.", mistakes)
    return "Between the other two levels, as it should be."


@check.exercise("end-it")
def end_it(beta_limit: Any) -> str:
    gamma = 4 / (24 * 40)
    mistakes = {
        gamma / 7.5: "That is the present β. Which β would need all 51 pupils in S?",
        gamma / 50: "The first patient can become susceptible too: count all 51.",
    }
    near(beta_limit, gamma / 51, "The level S = γ/β cannot exceed the 51 pupils.", mistakes, 0.025)
    return "Below that, the infection dies out whatever δ is."


@check.exercise("no-immunity")
def no_immunity(recovery: Any, I_level: Any) -> str:
    same_flow(
        recovery,
        zl.Flow("recovery", "I -> S", "gamma * I"),
        "Without immunity, where does a pupil go on recovering?",
        "The rate of recovery is the same as before.",
    )
    near(I_level, 43.5, "The flow is right. S still settles at γ/β, and R is empty.", {7.5: "That is S."})
    return "This is the SIS model: the SIRS model with a very large δ."


@check.exercise("small-enough")
def small_enough(dt: Any) -> str:
    step = number(dt)
    if step <= 0:
        raise Hint("A step must be greater than 0.")
    if step < 0.0019:
        raise Hint("That is accurate enough, but wasteful. Use the error at 0.1 and scale it down.")
    error = zl.step(FLU, min(step, 24))["S"].iloc[-1] - zl.solve(FLU, [96])["S"].iloc[-1]
    if error >= 0.001:
        raise Hint("The error is still above 0.001. It shrinks in proportion to the step; round down.")
    return f"The error is {error:.5f}, at the price of {96 / step:,.0f} steps."


@check.exercise("cancel-the-error")
def cancel_the_error(better: Any) -> str:
    combine = function(better)
    if abs(number(combine(12.0, 11.0)) - 11.5) < 1e-9:
        raise Hint("An average lies between the two, but the truth lies beyond the finer one.")
    for coarse, fine in ((12.0, 11.0), (5.0, 5.25)):
        hint = "Going from coarse to fine removes half of the error. Go as far again."
        near(combine(coarse, fine), 2 * fine - coarse, hint, within=1e-6)
    found = combine(*(zl.step(FLU, dt)["S"].iloc[-1] for dt in (0.2, 0.1)))
    return f"From steps of 0.2 and 0.1 you get {found:.4f}, where solve gives {EXACT}."


@check.exercise("breaking-point")
def breaking_point(dt_limit: Any) -> str:
    mistakes = {
        5: "That is in days. Our clock counts hours.",
        1 / 120: "That is γ. Solve Δt · γ = 1 for Δt.",
        240: "The variable gamma still holds the other illness's rate. Use the flu's.",
    }
    near(dt_limit, 120, "One step turns I into I · (1 − Δt · γ). When is the bracket 0?", mistakes)
    return "That is the mean length of the illness. A good step is far shorter."


@check.exercise("whose-fault")
def whose_fault(culprit: Any, mended: Any) -> str:
    choice(culprit, "flow", {"step": "Try a step a hundred times smaller. Does the trouble go away?"})
    if not isinstance(mended, zl.Flow) or mended.net != {"S": -1, "R": 1}:
        raise Hint('The flow is the culprit. Now write a zl.Flow that still goes "S -> R".')
    model = zl.Model("Nurse", ["S", "I", "R"], [mended])
    if re.search(r"\b[IR]\b", mended.rate):
        raise Hint("The queue is in S, so it is S that must stop the flow. Leave I and R out of the rate.")
    if model.parameters:
        raise Hint(f"Write the rate with numbers and S alone, without {model.parameters[0]!r}.")
    try:
        run = zl.solve(zl.Scenario(model, {"S": 50}, {}, 96), [10, 96])
    except ValueError:
        raise Hint(
            "S still goes negative. The rate must fall to 0 when S does; min(a, b) may help."
        ) from None
    if abs(run["R"].iloc[0] - 20) > 1:
        raise Hint("S is safe now, but while the queue is long the nurse should still manage 2 an hour.")
    return "The nurse works at full speed until the queue runs out."
