"""Night of the Living Dead."""

import math
from typing import Any

import zombielib as zl

from .marking import Checks, Hint, choice, final, kind, near, number

check = Checks()


@check.exercise("first-bite")
def first_bite(beta_initial: Any) -> str:
    mistakes = {0.125: "Count half a bite, as the authors do.", 0.25: "Divide by the four hours too."}
    near(beta_initial, 0.5 / (2 * 1 * 4), "Divide the bites by the pairs and by the hours.", mistakes, 0.045)
    return "Keep that number in mind: it is about to cause trouble."


@check.exercise("repair-the-opening")
def repair_the_opening(beta_repaired: Any) -> str:
    if number(beta_repaired) < 0:
        raise Hint("A rate cannot be negative.")
    opening = zl.scenarios.film_sensitivity.replace(beta=number(beta_repaired), until=4)
    left, zombies = final(opening, "S"), final(opening, "Z")
    if left < 30:
        raise Hint(f"Only {left:.1f} people are left at hour 4. Lower β.")
    if zombies < 8:
        raise Hint(f"There are only {zombies:.1f} zombies at hour 4, too few for a siege. Raise β.")
    return f"At hour 4 there are {left:.0f} people and {zombies:.0f} zombies. The authors choose 0.02."


@check.exercise("power-law")
def power_law(slope: Any) -> str:
    right = math.log(2.619 / 14.607) / math.log(10)
    mistakes = {
        -right: "The time falls as β grows, so the slope is negative.",
        (2.619 - 14.607) / 0.09: "Take the logarithms first.",
        math.log(14.607 / 119.56) / math.log(10): "That is the first decade. Use β = 0.01 and 0.1.",
    }
    near(slope, right, "Divide the change in log(time) by the change in log(β).", mistakes, 0.02)
    return "A true power law would have one slope everywhere."


@check.exercise("the-siege")
def the_siege(beta_siege: Any, alpha_siege: Any, delta_I: Any) -> str:
    pairs = 6 * 30 * 24
    mistakes = {
        3 / pairs: "All five were bitten, also the two who never turned.",
        8 / pairs: "Five were bitten.",
    }
    near(beta_siege, 5 / pairs, "β is the bites, over the pairs and the hours.", mistakes, 0.04)
    near(alpha_siege, 7 / pairs, "β is right. α is the defeats, over the same pairs and hours.", within=0.02)
    mistakes = {2 / pairs: "β and α are right. Dying needs no pair: divide by the six people and the hours."}
    near(delta_I, 2 / (6 * 24), "β and α are right. Share the two deaths among six people.", mistakes, 0.02)
    return "Notice that α is now above β."


@check.exercise("the-posse")
def the_posse(alpha_posse: Any, delta_S: Any) -> str:
    mistakes = {
        0.006: "That cuts off the next digit. Round it, or keep more.",
        0.2: "Divide by the pairs, 30 * 30.",
    }
    near(alpha_posse, 30 / (30 * 30 * 5), "α is the defeats, over the pairs and the hours.", mistakes, 0.02)
    mistakes = {1 / 4500: "α is right. The accident involves no zombie, so do not divide by the zombies."}
    near(
        delta_S, 1 / (30 * 5), "α is right. One death is shared among 30 people and 5 hours.", mistakes, 0.02
    )
    return "The two happen to be equal, though their units differ."


@check.exercise("what-matters-most")
def what_matters_most(most_important: Any) -> str:
    hint = "Raise each of the three by 10% with film.replace, and compare the survivors."
    choice(most_important, "initial_length", {"hysteria_beta": hint, "hysteria_alpha": hint})
    return "Those 24 minutes of ignorance outweigh a tenth more skill through the whole siege."


@check.exercise("your-own-film")
def your_own_film(my_film: Any) -> str:
    film = kind(my_film, zl.Scenario)
    if len(film.phases) < 2 or not {"S", "Z"} <= set(film.start):
        raise Hint("Give your film at least two scenes, and build it with film_from.")
    if film.start["S"] <= 0 or film.start["Z"] + film.start.get("I", 0) <= 0:
        raise Hint("A zombie film needs people, and at least one zombie.")
    if not any(phase.params.get("beta") for phase in film.phases):
        raise Hint("Nobody is ever bitten. Count the bites in at least one scene.")
    return f"{zl.describe(zl.solve(film), ['S', 'Z'])} Is that how your film ends?"
