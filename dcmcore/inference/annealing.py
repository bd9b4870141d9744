"""Deterministic annealing (Ueda and Nakano 1998), the scheme behind D-DCM."""

from collections.abc import Callable, Sequence

from dcmcore.inference.laplace import Posterior
from dcmcore.signals.arrays import Array


def anneal(
    run: Callable[[Array, float], Posterior], start: Array, betas: Sequence[float]
) -> list[Posterior]:
    """One `run(start, beta)` for each inverse temperature, each from the estimate before it.

    The last beta must be 1, so that the last free energy is that of the untempered model.
    """
    if betas[-1] != 1:
        raise ValueError("The annealing schedule must end at 1.")
    stages = []
    for beta in betas:
        stages.append(run(start, beta))
        if stages[-1].failed:
            break
        start = stages[-1].mean
    return stages
