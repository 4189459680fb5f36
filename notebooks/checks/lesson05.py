"""War on zombies."""

import math
from typing import Any

import zombielib as zl

from .marking import Checks, Hint, as_share, choice, final, function, kind, near, number, several

check = Checks()
WAR = zl.scenarios.war
HORDE = zl.scenarios.munz_basic.replace(alpha=0.012, Z=200, zeta=0, delta=0, until=1000)


@check.exercise("time-bought")
def time_bought(days_bought: Any) -> str:
    mistakes = {
        -math.log(0.99) / 2.25: "Use the share that survives the strike, not the share that is hit.",
        2 / 2.25: "Use the natural logarithm, math.log.",
    }
    near(days_bought, math.log(100) / 2.25, "The survivors must multiply by 100 to be back.", mistakes, 0.03)
    return "Two days, for a nearly perfect strike."


@check.exercise("weakest-strike")
def weakest_strike(strike: Any) -> str:
    blow = kind(strike, zl.Strike)
    if blow.compartment != "Z" or blow.to == "S":
        raise Hint('Aim at "Z", and do not turn zombies back into people.')
    if blow.time != 0:
        raise Hint("This strike comes at time 0.")
    if blow.fraction <= 1 - 500 * (0.012 / 0.0095 - 1) / 200:
        raise Hint("More zombies survive than the town can defeat. How many can it take on?")
    if blow.fraction > 0.3501:
        raise Hint("That wins, but a weaker strike wins too.")
    return (
        f"{final(HORDE.replace(strikes=[blow]), 'S'):.0f} people are left in the end: a win, but a thin one."
    )


@check.exercise("last-strike")
def last_strike(comes_back: Any, day: Any) -> str:
    choice(comes_back, "yes", {"no": "Z is 0 after the last strike. Is R? Follow the arrow ζR."})
    late = zl.first_time(zl.scenarios.munz_strikes.replace(until=100), "Z > S")
    if math.isinf(number(day)):
        raise Hint("The scenario ends on day 10. Let it run longer.")
    mistakes = {late - 10: "Count from day 0, and not from the last strike."}
    near(day, late, 'They do come back. Ask zl.first_time for "Z > S" in a longer run.', mistakes, 0.02)
    return "A strike empties Z, but not the graveyard."


@check.exercise("runaway-bell")
def runaway_bell(bell: Any) -> str:
    curve = function(bell)
    if number(curve(6.0, 5.0, 0.5)) > 1:
        raise Hint("An hour after its centre, this bell is higher than at the top. What sign makes it fade?")
    mistakes = {math.exp(-1): "It fades now, but it is too wide. The width must be squared too."}
    for t, centre, width in ((6.0, 5.0, 0.5), (2.0, 5.0, 2.0), (5.0, 5.0, 1.0)):
        right = math.exp(-0.5 * ((t - centre) / width) ** 2)
        near(curve(t, centre, width), right, "Compare it with the formula for ω(t).", mistakes, 1e-6)
    return "Both slips are real ones, as you will see below."


@check.exercise("pulse-as-strike")
def pulse_as_strike(share: Any) -> str:
    dose = 0.3125 * 0.5 * math.sqrt(2 * math.pi) * 5
    mistakes = {
        math.exp(-dose): "That is the share that survives.",
        dose: "That is the exponent. A share cannot be more than 1.",
    }
    near(
        as_share(share),
        1 - math.exp(-dose),
        "Work out the area, multiply by S, and use the exponential.",
        mistakes,
    )
    return "With 50 people the same attack would leave almost none. Attacks weaken as the living dwindle."


@check.exercise("battle-plan")
def battle_plan(times: Any) -> str:
    if isinstance(times, str) or not hasattr(times, "__len__") or not 1 <= len(times) <= 6:
        raise Hint("Give a list of one to six hours, such as [5, 10, 18].")
    hours = [number(time) for time in several(times, len(times), "a list of hours")]
    if min(hours) < 3 or max(hours) > 24:
        raise Hint("Every attack must come between hour 3 and hour 24.")
    saved = final(WAR.replace(omega=zl.Pulses(0.9375 / len(hours), hours, 0.5)), "S")
    if saved < 12:
        if min(hours) > 3.5:
            advice = "Start sooner."
        elif len(hours) < 4:
            advice = "The bitten keep turning: attack more often."
        else:
            advice = "The bitten keep turning for hours: try gaps of two to three hours."
        raise Hint(f"That saves {saved:.1f} people. {advice}")
    medal = "gold" if saved >= 28 else "silver" if saved >= 20 else "bronze"
    return f"You save {saved:.1f} people, which earns {medal}."
