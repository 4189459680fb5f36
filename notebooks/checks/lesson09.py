"""Living with zombies."""

from typing import Any

import zombielib as zl

from .marking import Checks, Hint, answered, choice, function, near, number, same_flow, several

check = Checks()
WORLD = zl.scenarios.bailly


@check.exercise("the-new-box")
def the_new_box(maiming: Any, rising: Any) -> str:
    hints = "A maimed zombie goes from Z to P.", "Maiming is a fight: alpha, times both sides."
    same_flow(maiming, zl.Flow("maiming", "Z -> P", "alpha * S * Z"), *hints)
    hints = "Maiming is right. Now only bodies in P can rise.", "Rising needs no meeting: zeta times P."
    same_flow(rising, zl.Flow("rising", "P -> Z", "zeta * P"), *hints)
    return "And no arrow leaves R."


@check.exercise("audit-the-jacobian")
def audit_the_jacobian(wrong_entries: Any) -> str:
    try:
        given = {(int(row), int(column)) for row, column in map(answered, wrong_entries)}
    except (TypeError, ValueError):
        raise Hint("Give a list of (row, column) pairs, such as [(5, 1), (4, 4)].") from None
    right = {(1, 3), (2, 2), (2, 3)}
    if {(row + 1, column + 1) for row, column in given} == right:
        raise Hint("Count rows and columns from 1 here.")
    if given - right:
        raise Hint(f"The entry {min(given - right)} is correct as printed.")
    if given != right:
        raise Hint("Those are wrong, but there are more. Look for an entry that should not be 0.")
    return "Two signs and one missing term."


@check.exercise("audit-the-equilibria")
def audit_the_equilibria(must_be_zero: Any) -> str:
    spelled = {"δ": "delta", "γ": "gamma"}
    names = {
        spelled.get(str(n), str(n).lower())
        for n in several(must_be_zero, 2, "a list of two names, in quotes")
    }
    if names != {"delta", "gamma"}:
        raise Hint("With no zombies and no births, which two flows still take people out of S?")
    return "Without births, only immortals can stay put."


@check.exercise("birth-threshold")
def birth_threshold(births_needed: Any) -> str:
    needed = 0.5 / (0.0095 / 1.1 - 0.003)
    mistakes = {needed: "That is the population that zombies need. Which Π gives Π/δ that size?"}
    near(
        births_needed,
        0.005 * needed,
        "Set the zombie-free population Π/δ equal to the S of coexistence.",
        mistakes,
        0.02,
    )
    return "A small enough village cannot feed a zombie."


@check.exercise("size-the-cull")
def size_the_cull(tau: Any) -> str:
    people = zl.steady_state(zl.scenarios.bailly_cull_zombies.replace(tau=number(tau)), leave_out="R")["S"]
    if abs(people - 300) > 10:
        raise Hint(f"The living settle at {people:.0f}. Try a {'larger' if people < 300 else 'smaller'} τ.")
    return f"The living settle at {people:.0f}, and the zombies are still there."


@check.exercise("the-other-cull")
def the_other_cull(more_zombies: Any, fewer_people: Any) -> str:
    hint = "Compare zl.steady_state for zl.scenarios.bailly_cull_humans with that of world."
    choice(more_zombies, "yes", {"no": hint})
    choice(fewer_people, "yes", {"no": hint})
    return "It buys about two zombies for 30 people, and neither side needed the help."


@check.exercise("peace")
def peace(zombies_at_peace: Any) -> str:
    formula = function(zombies_at_peace)
    for S in (1000.0, 200.0):
        mistakes = {
            0.005
            * S
            / (0.005 * S + 0.5): "A maimed zombie comes back, so α cancels when you add the equations.",
            0.005 * S / 0.5: "Zombies are also beheaded, at the rate νSZ.",
        }
        near(
            formula(S),
            0.005 * S / (0.003 * S + 0.5),
            "Add Z′ = 0 and P′ = 0, and solve for Z.",
            mistakes,
            1e-6,
        )
    return f"A town of 1,000 shares its streets with {formula(1000):.1f} zombies."
