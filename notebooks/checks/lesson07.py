"""Let the data choose."""

from pathlib import Path
from typing import Any

import numpy as np

import zombielib as zl

from .marking import Checks, Hint, choice, function, near, number

check = Checks()
DATA = Path(__file__).parent.parent / "data"


@check.exercise("squared-errors")
def squared_errors(sse: Any) -> str:
    score = function(sse)
    mistakes = {
        -1: "Errors of opposite sign cancel. Square each one before you add.",
        1: "Square each error first, and add afterwards.",
        7: "Those are the sizes of the errors. Square them.",
        25 / 3: "That is the mean. We want the sum.",
        5: "No square root is needed.",
    }
    near(
        score(*np.array([[10, 20, 30], [7, 24, 30]])),
        25,
        "Add up (data − model)² over the pairs.",
        mistakes,
        1e-9,
    )
    near(score(*np.array([[1, 5], [3, 4]])), 5, "It must work for arrays of any length.", within=1e-9)
    return "One miss of 10 now costs as much as a hundred misses of 1."


@check.exercise("fit-by-hand")
def fit_by_hand(beta: Any, gamma: Any) -> str:
    flu = zl.read_counts(DATA / "boarding_school_1978.csv")
    flu.index += 1
    school = zl.Scenario(
        zl.models.sir, {"S": 762, "I": 1}, {"beta": number(beta), "gamma": number(gamma)}, 14
    )
    sse = zl.score(school, flu, {"in bed": "I"})
    if sse >= 8000:
        raise Hint(f"That gives SSE = {sse:,.0f}. Use β to time the rise, then γ for the height, and repeat.")
    return f"SSE = {sse:,.0f}. Let us see whether the computer can beat you."


@check.exercise("days-in-bed")
def days_in_bed(days_each: Any) -> str:
    mistakes = {1559 / 763: "Only 512 of the boys went to bed.", 1559 / 14: "Share the days among the boys."}
    near(days_each, 1559 / 512, "Add up the column, and share it among the 512.", mistakes, 0.02)
    return "The fit has too many boys, each in bed too briefly. The two errors cancel in the curve."


@check.exercise("good-curve")
def good_curve(conclusion: Any) -> str:
    hints = {
        "a": "The 512 were counted, and the 744 only computed. Which should give way?",
        "b": "The landscape showed one valley, and the fit is at its bottom.",
    }
    choice(conclusion, "c", hints)
    return "A fit finds the best values for a model. It cannot say that the model is right."


@check.exercise("early-days")
def early_days(gamma_twin: Any) -> str:
    mistakes = {0.886: "The ratio β/γ is not what matters early on. Keep the difference βN − γ the same."}
    near(
        gamma_twin,
        2 * 1.669 - (1.669 - 0.443),
        "The early growth rate is βN − γ. Keep it the same.",
        mistakes,
    )
    return "The two start alike, but their R₀ and their peaks are far apart."


@check.exercise("nine-points")
def nine_points(known: Any) -> str:
    hints = {
        "beta": "Compare the two values of β in the table.",
        "rho": "Compare the two values of ρ in the table.",
        "people": "Both populations fit. Nobody counted the living.",
    }
    choice(known, "curve", hints)
    return "The data pin down what was counted, and little else."


@check.exercise("match-the-column")
def match_the_column(matched: Any) -> str:
    if isinstance(matched, dict) and len(matched) == 1:
        [matched] = matched.values()
    if isinstance(matched, str):
        if matched.strip() == "R":
            return "R holds all who have recovered. If immunity faded, you would need zl.RunningTotal."
        raise Hint("This column does not count who is ill now. Which flow sends a pupil back to class?")
    if isinstance(matched, zl.PerPeriod):
        raise Hint("These numbers never fall. Each one includes all the earlier ones.")
    if not isinstance(matched, zl.RunningTotal):
        raise Hint("Choose one of the three kinds in the table.")
    if matched.flow != "recovery":
        raise Hint("Which of the two flows, 'infection' or 'recovery', does the nurse count?")
    return "Matching a column to the wrong thing gives a confident fit to nonsense."


@check.exercise("your-own-file")
def your_own_file(my_fit: Any) -> str:
    if not hasattr(my_fit, "sse"):
        raise Hint("Give what zl.fit returns.")
    if not my_fit.converged:
        raise Hint("The search did not converge. Free fewer values, or start from a better guess.")
    if any("flat line" in note for note in my_fit.notes):
        raise Hint("This fits worse than a flat line. Check the population, the times and the match.")
    if (
        list(my_fit.residuals) == ["New cases"]
        and my_fit.scenario.start["S"] == 397
        and "I" not in my_fit.params
    ):
        raise Hint(
            'That is the example as it stands. Use a file of your own, or free the village\'s "I" too.'
        )
    return "Now plot it, and look for a pattern in the residuals. " + " ".join(my_fit.notes)
