"""Imaizumi (2001), section 3.2: watchdog_spares for any distribution of the time between errors.

As printed, A and B are 0/0 at alpha = beta and cancel to second order where both are small. For a
general transform nstar finds no accurate form by itself, so each has an equal form, in terms of the
chance that a watchdog fails and is replaced before the next error.
"""

from collections.abc import Callable

from sympy import Eq, Expr, Max, Min, Piecewise

from nstar.model import Model


def any_errors(
    model: Model,
    f: Callable[[Expr], Expr],
    n: Expr,
    lam: Expr,
    alpha: Expr,
    beta: Expr,
    p: Expr,
    theta: Expr,
) -> tuple[Expr, Expr, Expr]:
    """The mean life with n watchdogs; what one more adds to it; and the life less n such gains."""
    slow = model.let("slow", Min(alpha, beta), "The slower of failing and switching.")
    fast = model.let("fast", Max(alpha, beta), "The faster.")
    drop = model.let("drop", (f(alpha) - f(beta)) / (beta - alpha), "The fall of the transform.")
    both = model.let("both", 1 - f(slow) - slow * drop, "Both come before an error.")
    stay = model.let("stay", (1 - f(slow)) / slow + both / fast, "Mean time to that, or the error.")

    rounds = model.let("rounds", 1 / (1 - p * f(alpha)), "Mean starts under one watchdog.")
    A = model.let(
        "A",
        theta / (alpha - beta) * (alpha * (1 - f(beta)) - beta * (1 - f(alpha))) * rounds,
        "The next watchdog takes over, (3.8).",
        computed_as=theta * both * rounds,
    )
    B = model.let(
        "B",
        theta / (alpha - beta) * (alpha * (1 - f(beta)) / beta - beta * (1 - f(alpha)) / alpha)
        + (1 - theta) / lam,
        "Mean time from one start to the next, (3.9).",
        computed_as=theta * stay + (1 - theta) / lam,
    )
    lost = (1 - p) * f(alpha) + (1 - theta) * both + alpha * drop
    model.let("one_minus_A", 1 - A, computed_as=lost * rounds)

    first = p * f(alpha) * rounds / lam
    seldom = both * rounds / lam - (1 / lam - (1 - f(slow)) / slow) + both / fast
    often = stay - (f(slow) + slow * drop) / lam + both * first
    step = model.let(
        "step",
        B - (1 - A) / lam,
        "What a second watchdog adds to a start.",
        computed_as=theta * Piecewise((seldom, slow < lam), (often, True)),
    )

    guarded = rounds * ((1 - A ** (n - 1)) / (1 - A) * B + A ** (n - 1) / lam)  # (3.7)
    life = Piecewise((1 / lam, Eq(n, 0)), (guarded, True))
    gain = Piecewise((first, Eq(n, 0)), (rounds * step * A ** (n - 1), True))
    spent = (1 - A ** (n - 1)) / (1 - A) - (n - 1) * A ** (n - 1)
    surplus = rounds * (1 / lam - step * A ** (n - 1) + step * spent)  # life - n * gain
    return life, gain, Piecewise((1 / lam, Eq(n, 0)), (surplus, True))
