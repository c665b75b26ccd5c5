#!/usr/bin/env python3
"""Derives the stages of the method rk146 in source/time/methods.cc. It needs SciPy.

First a linear program finds a stability polynomial of order 6 that holds a disc and a part of
the imaginary axis. Then least squares find stages of the form

    y[i + 1] = u + keep (y[i] - u) + b (y[i - 1] - u) + c dt f(t + time dt, y[i])

that have this polynomial, order 6 on linear equations with sources, and order 4 on all others.
The solution is not unique, so another SciPy may print other stages that are as good.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, linprog

Array = NDArray[np.float64]

STAGES = 14
ORDER = 6
RADIUS = 6.8  # Of the disc. Up to 6.9 is possible.
HEIGHT = 0.8 * RADIUS  # On the imaginary axis, in the proportion of SSPRK(10,4).


def polynomial() -> Array:
    """The coefficients of z^k / k! that keep |R(z)| farthest below 1."""
    z = np.concatenate([RADIUS * (np.exp(1j * np.linspace(0.1, np.pi, 300)) - 1),
                        1j * np.linspace(1, HEIGHT, 100)])
    terms = np.stack([z**k / math.factorial(k) for k in range(STAGES + 1)], axis=1)
    margin = np.minimum(1, np.abs(z / HEIGHT)**8)
    sides = [(np.exp(1j * (angle - z.imag))[:, None] * terms).real
             for angle in np.linspace(0, 2 * np.pi, 128, endpoint=False)]
    result = linprog([0] * (STAGES - ORDER) + [-1],
                     A_ub=np.vstack([np.column_stack([s[:, ORDER + 1:], margin]) for s in sides]),
                     b_ub=np.concatenate([1 - s[:, :ORDER + 1].sum(axis=1) for s in sides]),
                     bounds=(0, 1))
    return np.concatenate([np.ones(ORDER + 1), result.x[:-1]])


def butcher(stages: Array) -> Array:
    """The matrix A, with the weights below it, from the rows (keep, b, c)."""
    rows = np.zeros((STAGES + 1, STAGES))
    for i, (keep, b, c) in enumerate(stages.reshape(-1, 3)):
        rows[i + 1] = keep * rows[i] + b * rows[max(i - 1, 0)]
        rows[i + 1, i] = c
    return rows


def defects(stages: Array, target: Array) -> Array:
    """The relative errors of the polynomial and of the order conditions."""
    rows = butcher(stages)
    a, weights, times = rows[:-1], rows[-1], rows[:-1].sum(axis=1)
    result = [8 * weights @ (times * (a @ times)) - 1]
    for k in range(STAGES):
        result.append(weights.sum() * math.factorial(k + 1) / target[k + 1] - 1)
        result += [weights @ times**j * math.factorial(k + j + 1) / math.factorial(j) - 1
                   for j in range(2, ORDER - k)]
        weights = weights @ a
    return np.array(result)


def roughness(stages: Array) -> Array:
    """How far the stages are from small Euler steps within the time step."""
    rows = butcher(stages)
    times = rows[:-1].sum(axis=1)
    return np.concatenate([stages - np.tile([1, 0, 1 / (2 * RADIUS)], STAGES), 3 * rows[-1],
                           30 * (times - np.clip(times, 0.02, 0.98))[1:]])


def solve(target: Array, seed: int) -> Array:
    """From a random start, with less and less weight on the roughness."""
    stages = np.random.default_rng(seed).uniform([0.3, -0.3, 0.05], [1.2, 0.3, 0.2], (STAGES, 3))
    stages = stages.ravel()
    for weight in (1e-2, 1e-3, 1e-4, 1e-5):
        stages = least_squares(lambda x: np.append(defects(x, target), weight * roughness(x)),
                               stages, method="lm", max_nfev=6000).x
    for _ in range(20):
        steps = 1e-7 * np.eye(stages.size)
        jacobian = np.stack([defects(stages + h, target) - defects(stages - h, target)
                             for h in steps], axis=1) / 2e-7
        stages -= np.linalg.lstsq(jacobian, defects(stages, target), rcond=1e-10)[0]
    return stages


def main() -> None:
    target = polynomial()
    solutions = [solve(target, seed) for seed in range(8)]
    best = min((s for s in solutions if np.abs(defects(s, target)).max() < 1e-14),
               key=lambda s: float(np.linalg.norm(roughness(s))))
    times = butcher(best).sum(axis=1)
    vectors = [0] + [1 + i % 3 for i in range(STAGES - 1)] + [0]
    for i, (keep, b, c) in enumerate(best.reshape(-1, 3).tolist()):
        row = [vectors[i + 1], vectors[i], keep if i > 0 else 1, c, float(times[i])]
        print("{", ", ".join(map(repr, row + ([vectors[i - 1], b] if i > 1 else []))), "},", sep="")


if __name__ == "__main__":
    main()
