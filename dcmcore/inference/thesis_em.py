"""The original and the rearranged EM algorithm of Himpe (2011), kept to be compared.

No fit uses them: their steps are undamped, and they give no free energy. Unlike the thesis, the
M-step moves the logarithms of the noise variances, which therefore cannot turn negative.
"""

from collections.abc import Callable

import numpy as np

from dcmcore.inference.laplace import Gaussian
from dcmcore.signals.arrays import Array

# (J̄, ȳ, the diagonal of C̄ε, the diagonals of the Qi) → (Δη, g, H)
Step = Callable[[Array, Array, Array, Array], tuple[Array, Array, Array]]

_FIRST_VARIANCE = 1e-3  # Eq. 2.57
_LONGEST_LOG_STEP = 2.0


def original_step(
    design: Array, errors: Array, variances: Array, masks: Array
) -> tuple[Array, Array, Array]:
    """Eq. 2.56, with the constants dropped as in Eq. 2.71. P is samples × samples."""
    precision = np.diag(1 / variances)
    covariance = np.linalg.inv(design.T @ precision @ design)
    change = covariance @ (design.T @ precision @ errors)
    p = precision - precision @ design @ covariance @ design.T @ precision
    pq = [p @ np.diag(mask) for mask in masks]
    gradient = [errors @ one @ p @ errors - np.trace(one) for one in pq]
    information = [[np.trace(first @ second) for second in pq] for first in pq]
    return change, np.array(gradient), np.array(information)


def rearranged_step(
    design: Array, errors: Array, variances: Array, masks: Array
) -> tuple[Array, Array, Array]:
    """Eq. 2.77: the same numbers from traces that never form P."""
    ja = design / variances[:, None]
    d = np.linalg.solve(ja.T @ design, ja.T)
    change = d @ errors
    qa = masks / variances
    qc = np.array([d @ (mask[:, None] * ja) for mask in masks])
    py = errors / variances - ja @ change
    gradient = masks @ py**2 - qa.sum(axis=1) + np.einsum("ikk->i", qc)
    mixed = (qa * np.einsum("sk,ks->s", ja, d)) @ masks.T
    return change, gradient, qa @ qa.T - mixed - mixed.T + np.einsum("ikl,jlk->ij", qc, qc)


def em_iterates(
    step: Step,
    data: Array,
    predict: Callable[[Array], Array],
    prior: Gaussian,
    drift: Array,
    groups: Array,
    iterations: int,
) -> tuple[Array, Array]:
    """The parameters (iteration, parameter) and noise variances (iteration, group).

    `predict` maps (set, parameter) to (set, sample), `drift` is X as (sample, term), and `groups`
    (sample,) numbers each sample's noise group. The prior's parameters are independent.
    """
    count, difference = prior.mean.size, 1e-6
    masks = np.pad(groups == np.unique(groups)[:, None], ((0, 0), (0, count))).astype(float)
    below = np.eye(count, count + drift.shape[1])
    means, variances = [prior.mean], [np.full(len(masks), _FIRST_VARIANCE)]
    for _ in range(iterations):
        mean, variance = means[-1], variances[-1]
        predictions = predict(mean + difference * np.eye(count + 1, count))  # Eq. 3.1
        jacobian = (predictions[:-1] - predictions[-1]).T / difference
        change, gradient, information = step(
            np.vstack([np.hstack([jacobian, drift]), below]),
            np.concatenate([data - predictions[-1], prior.mean - mean]),
            np.concatenate([variance @ masks[:, : data.size], prior.sd**2]),
            masks,
        )
        log_step = np.linalg.solve(information * np.outer(variance, variance), gradient * variance)
        means.append(mean + change[:count])
        variances.append(variance * np.exp(log_step.clip(-_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)))
    return np.array(means[1:]), np.array(variances[1:])
