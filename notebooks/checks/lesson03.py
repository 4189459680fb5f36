"""Zombies."""

from typing import Any

import zombielib as zl

from .marking import Checks, Hint, choice, final, kind, near, number, own_name, same_flow

check = Checks()
TOWN = zl.scenarios.munz_basic


@check.exercise("first-day")
def first_day(growth: Any) -> str:
    mistakes = {
        4.75: "Those are the bites. Zombies are defeated too.",
        7.25: "A defeat takes a zombie away.",
        -2.25: "Bites add zombies, and defeats remove them.",
    }
    near(growth, 2.25, "Subtract the defeats, αSZ, from the bites, βSZ.", mistakes)
    return "And each of the new zombies does the same."


@check.exercise("cost-of-victory")
def cost_of_victory(lost: Any) -> str:
    mistakes = {
        30 * 0.0095 / 0.012: "Each bitten person is one more zombie to defeat. Use α − β.",
        30 * 0.012 / 0.0025: "Those are the defeats. How many of them were once townspeople?",
        500 - 114: "Those are the survivors. How many were lost?",
    }
    near(lost, 114, "For each person lost, Z falls by α/β − 1. It has to fall by 30.", mistakes, 0.006)
    return "Nearly four people for each zombie that came."


@check.exercise("empty-start")
def empty_start(switch_off: Any) -> str:
    name = {"δ": "delta", "ζ": "zeta", "α": "alpha", "β": "beta", "Π": "Pi"}.get(str(switch_off), switch_off)
    if str(name).strip().lower() == "zeta":
        return "The dead stay dead. Setting δ to 0 works too: then nobody dies in the first place."
    hints = {
        "beta": "That stops the bites, but the dead still rise, so Z does not stay at 0.",
        "alpha": "Defeats remove zombies. Follow the arrows that lead into Z.",
        "Pi": "Π is 0 already.",
        "zeta": "",
    }
    choice(name, "delta", hints)
    return "Nobody dies, so nobody rises. Setting ζ to 0 works too."


@check.exercise("twice-as-long")
def twice_as_long(rho: Any) -> str:
    value = number(rho)
    if value <= 0:
        raise Hint("ρ must be greater than 0.")
    time = zl.first_time(zl.scenarios.munz_latent.replace(rho=value, until=2000), "Z > S")
    if abs(time - 5.5) > 0.1:
        found = f"on day {time:.2f}" if time < 2000 else "too late to see"
        raise Hint(
            f"With that ρ the crossing comes {found}. Try a {'larger' if time > 5.5 else 'smaller'} one."
        )
    return f"A bitten person then turns after about {24 / value:.0f} hours."


@check.exercise("lonely-defeats")
def lonely_defeats(mended: Any) -> str:
    flow = kind(mended, zl.Flow)
    if flow.net == {"S": -1, "Z": 1}:
        raise Hint("The bite is fine. Read the rate on the other arrow: what does a fight need?")
    same_flow(
        flow,
        zl.Flow("defeat", "Z -> R", "alpha * S * Z"),
        "The faulty flow is the one that moves zombies to R.",
        "A defeat needs a zombie and a person to meet, just as a bite does.",
    )
    if flow.name != "defeat":
        raise Hint('The flow is right. Name it "defeat", or the faulty one stays beside it.')
    return "With nobody left to fight them, the zombies are no longer defeated."


@check.exercise("zombies-rot")
def zombies_rot(decay: Any, chi: Any) -> str:
    right = zl.Flow("decay", "Z -> R", "chi * Z")
    same_flow(decay, right, "A rotted zombie goes from Z to R.", "Rotting needs no meeting: chi times Z.")
    own_name(decay, TOWN.model)
    if number(chi) < 0:
        raise Hint("A rate cannot be negative.")
    rotting = TOWN.replace(model=TOWN.model.replace(add=right), zeta=0, delta=0, until=60, chi=number(chi))
    left = final(rotting, "S")
    if left < 250:
        raise Hint(f"The flow is right, but only {left:.0f} people are left. Zombies must rot faster.")
    if number(chi) > 2:
        raise Hint("That saves them, but a χ of 2 or less will do.")
    return f"{left:.0f} people are left, and a zombie lasts {24 / number(chi):.0f} hours before it rots."
