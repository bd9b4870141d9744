"""Restarts from a locally perturbed estimate (Xiang 2017, section 3.2), the scheme of L-DCM."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dcmcore.inference.laplace import Posterior
from dcmcore.signals.arrays import Array

_DRAWS_FOR_A_FEASIBLE_START = 200


def adjust_locally(
    run: Callable[[Array], Posterior],
    start: Array,
    to_adjust: Callable[[Array], NDArray[np.bool_]],
    is_feasible: Callable[[Array], bool],
    rng: np.random.Generator,
    *,
    variance: float,
    max_sweeps: int,
) -> list[Posterior]:
    """Up to `max_sweeps` runs, each from the last estimate plus N(0, variance) (Eq. 11).

    `to_adjust(estimate)` marks the parameters to perturb; the sweeps end when it marks none.
    A perturbation that is not feasible is drawn again.
    """
    sweeps = [run(start)]
    while len(sweeps) < max_sweeps and not sweeps[-1].failed:
        estimate = sweeps[-1].mean
        sd = np.sqrt(variance) * to_adjust(estimate)
        if not sd.any():
            break
        draws = (rng.normal(estimate, sd) for _ in range(_DRAWS_FOR_A_FEASIBLE_START))
        restart = next(filter(is_feasible, draws), None)
        if restart is None:
            break
        sweeps.append(run(restart))
    return sweeps
