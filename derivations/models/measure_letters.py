"""The letters that the derivations use for the rates, the sizes and the measures of a queue."""

from __future__ import annotations

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Call

n, lam, mu, rho, m, K, M, S = sp.symbols("n lambda mu rho m K M S")
L, L_q, W, W_q, throughput, U, loss = map(sp.Symbol, ("L", "L_q", "W", "W_q", "bar lambda", "U", "P_loss"))


def pi(state: Expr | int) -> Expr:
    return Call("pi_#", state)


MEASURES = {
    "mean_number": L,
    "mean_queue_length": L_q,
    "mean_sojourn": W,
    "mean_wait": W_q,
    "empty_probability": pi(0),
    "throughput": throughput,
    "utilisation": U,
    "loss_probability": loss,
}
"""The name of each measure, and its letter in the derivations."""
