"""Bayesian belief updating: each epoch's posterior, widened, is the next one's prior."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.spectral_errors import NOISE_PRIOR, ProportionalErrors
from dcmcore.inference.volatility import Steps, Volatility, invert_with_volatility
from dcmcore.signals.arrays import Array

# The likelihood of an epoch, by its number; None if the epoch has no data.
Epochs = Callable[[int], ProportionalErrors | None]

_PERSISTENCE = 0.7  # correlation of ln(1 + η) between neighbouring epochs


@dataclass(frozen=True)
class Filtered:
    """Beliefs given each epoch and those before it. Epoch 0 holds the belief at the start."""

    mean: Array  # (epoch, parameter)
    sd: Array  # (epoch, parameter)
    step_variance: Array  # (epoch, parameter): of the step into the epoch
    volatility: Array  # (epoch, 2, group): mean and variance of that step's ln(1 + η)
    log_precision: Array  # (epoch, noise group)
    free_energy: Array  # (epoch,) nats: 0 without data, NaN if the fit failed
    status: list[str]


def update_beliefs(epochs: Epochs, n_epochs: int, start: Gaussian, steps: Steps) -> Filtered:
    """Follow a random walk through epochs 1 to `n_epochs` − 1 (Cooray 2016, Eqs. 2 to 5).

    Between epochs the beliefs about the volatilities relax towards rest. An epoch without data
    only widens the belief.
    """
    resting = steps.resting
    result = Filtered(
        mean=np.tile(start.mean, (n_epochs, 1)),
        sd=np.tile(start.sd, (n_epochs, 1)),
        step_variance=np.tile(steps.scaled(resting.log_factor), (n_epochs, 1)),
        volatility=np.full((n_epochs, 2, resting.mean.size), np.nan),
        log_precision=np.tile(NOISE_PRIOR.mean, (n_epochs, 1)),
        free_energy=np.zeros(n_epochs),
        status=["skipped"] * n_epochs,
    )
    belief, volatility = start, resting
    for epoch in range(1, n_epochs):
        volatility = Volatility(
            _PERSISTENCE * volatility.mean,
            resting.variance + _PERSISTENCE**2 * (volatility.variance - resting.variance),
        )
        update = None
        if (likelihood := epochs(epoch)) is not None:
            update = invert_with_volatility(likelihood, belief, steps, volatility)
            result.free_energy[epoch], result.status[epoch] = update.free_energy, update.status
        if update is None or update.status == "infeasible start":
            result.step_variance[epoch] = steps.scaled(volatility.log_factor)
            belief = Gaussian(belief.mean, belief.covariance + np.diag(result.step_variance[epoch]))
        else:
            belief, volatility = update.posterior, update.volatility
            result.step_variance[epoch] = steps.scaled(update.log_factor)
            result.log_precision[epoch] = update.posterior.log_precision
            result.volatility[epoch] = volatility
        result.mean[epoch], result.sd[epoch] = belief.mean, belief.sd
    return result
