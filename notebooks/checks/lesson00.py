"""Start here."""

from typing import Any

import zombielib as zl

from .marking import Checks, Hint, final, near, number

check = Checks()


@check.exercise("first-answer")
def first_answer(pairs: Any) -> str:
    near(
        pairs,
        1500,
        "Each of the 3 zombies could meet each of the 500 people.",
        {503: "Multiply; do not add."},
    )
    return "That product, people times zombies, drives every model in this course."


@check.exercise("hold-the-town")
def hold_the_town(alpha: Any) -> str:
    if not 0 <= number(alpha) <= 0.02:
        raise Hint("Choose a value that the α slider can reach.")
    left = final(zl.scenarios.munz_basic.replace(until=30, alpha=number(alpha)), "S")
    if left < 450:
        raise Hint(f"That leaves {left:.0f} people on day 30. They must fight better: raise α.")
    return f"{left:.0f} people are left on day 30."
