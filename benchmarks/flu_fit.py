"""The boarding-school fit, beside one plain scipy descent: python benchmarks/flu_fit.py"""

import statistics
import timeit
from pathlib import Path

import numpy as np
from machine import describe_machine
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import zombielib as zl

FLU = zl.read_counts(Path(__file__).resolve().parent.parent / "notebooks/data/boarding_school_1978.csv")
FLU.index += 1
GUESS = {"beta": 0.003, "gamma": 0.3}


def ours() -> float:
    school = zl.Scenario(zl.models.sir, {"S": 762, "I": 1}, GUESS, until=14, unit="days")
    return zl.fit(school, FLU, {"in bed": "I"}, list(GUESS)).sse


def one_descent() -> float:
    def residuals(logs: np.ndarray) -> np.ndarray:
        beta, gamma = np.exp(logs)
        run = solve_ivp(
            lambda t, y: [-beta * y[0] * y[1], (beta * y[0] - gamma) * y[1]],
            (0, 14),
            [762, 1],
            method="LSODA",
            t_eval=FLU.index,
            rtol=1e-10,
            atol=1e-10,
        )
        return run.y[1] - FLU["in bed"].to_numpy()

    return 2 * least_squares(residuals, np.log(list(GUESS.values())), diff_step=1e-6).cost


def main() -> None:
    print(describe_machine())
    scores = ours(), one_descent()
    mine, peer = (statistics.median(timeit.repeat(job, number=1, repeat=5)) for job in (ours, one_descent))
    print(f"fit: {mine:.2f} s (SSE {scores[0]:.2f}); one descent: {peer:.2f} s (SSE {scores[1]:.2f})")
    print(f"Ratio: {mine / peer:.1f}")


if __name__ == "__main__":
    main()
