"""SPM12's DCM for fMRI: its model, priors and noise (Zeidman et al. 2019).

A self-connection is −0.5·exp(A + Σ u·B) Hz. SPM itself integrates the first order of that in u, and
of the balloon model in its states; `integration="bilinear"` does the same.
"""

from typing import Any, NamedTuple

import numpy as np

from dcmcore.dcm.fmri.networks import FmriNetwork
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.session import Session
from dcmcore.inference.laplace import Gaussian
from dcmcore.models import haemodynamics
from dcmcore.models import spm_balloon as balloon
from dcmcore.models.bilinear import NONE, Bilinear
from dcmcore.signals.arrays import Array

LARGEST_RANGE = 4.0  # to which the data is scaled down
LOG_PRECISION, LOG_PRECISION_VARIANCE = 6.0, 1 / 128
SEARCH: dict[str, Any] = {
    "by_free_energy": True,
    "damping": 1.0,
}  # cautious first steps, as SPM takes
SELF_RATE = 0.5  # Hz
_COUPLING_MEAN, _COUPLING_VARIANCE, _VASCULAR_VARIANCE = 1 / 128, 1 / 64, 1 / 256
_INPUT_SCALE = 1 / 16
_NUDGE = 1e-6
_N_VASCULAR = len(haemodynamics.PARAMETERS)


class Parts(NamedTuple):
    """Views into an array whose first axis is the parameter. All but the strengths are logarithms."""

    strengths: Array  # (term,)
    transit: Array  # (region,)
    decay: Array  # (1,)
    epsilon: Array  # (1,)


def with_self_connections(terms: Array, n_regions: int) -> Array:
    return np.vstack([terms, [(region, region, NONE) for region in range(n_regions)]])


class SpmModel:
    def __init__(self, network: FmriNetwork, session: Session, options: FmriOptions) -> None:
        self.n, self.session, self._echo_time = len(session.regions), session, options.echo_time
        self._is_exact = options.integration == "exact"
        self.terms = with_self_connections(network.terms, self.n)
        target, source, given = self.terms.T
        is_own, is_fixed = source == target, given == NONE
        self._own = np.flatnonzero(is_own)  # the modulations, and last each region's own rate
        self._factors = np.where(source == NONE, _INPUT_SCALE, 1.0)
        mean = np.append(_COUPLING_MEAN * (is_fixed & ~is_own), np.zeros(self.n + 2))
        vascular = np.full(self.n + 2, _VASCULAR_VARIANCE * options.haemodynamic_prior_scale**2)
        variance = np.append(np.where(is_fixed, _COUPLING_VARIANCE, 1.0), vascular)
        self.prior = Gaussian.independent(mean, variance)

    def parts(self, vector: Array) -> Parts:
        k = len(self.terms)
        return Parts(vector[:k], vector[k:-2], vector[-2:-1], vector[-1:])

    def predict(self, parameters: Array) -> Array | None:
        """(region, scan), or None for an unstable network or impossible haemodynamics."""
        parts = self.parts(parameters)
        if not np.abs(parameters).max() < 50 or not self._is_stable(parts.strengths):
            return None
        neural, inputs = self._neural(parts.strengths)
        activity = neural.activity(inputs, self.session.step)
        states = np.array([self._log_states(activity[i], None, i, parts)[0] for i in range(self.n)])
        if not np.abs(states).max() < 50:
            return None
        return balloon.bold(states.swapaxes(0, 1), np.exp(parts.epsilon[0]), self._echo_time)[0]

    def jacobian(self, parameters: Array) -> Array:
        """(region, parameter, scan), for parameters that `predict` accepts."""
        parts = self.parts(parameters)
        (neural, inputs), epsilon = self._neural(parts.strengths), np.exp(parts.epsilon[0])
        activity, neural_slopes = neural.activity_slopes(inputs, self.session.step)
        rows = np.zeros((self.n, parameters.size, self.session.signals.shape[1]))
        for i in range(self.n):
            drive_slopes = neural_slopes[i, :, : len(self.terms)] * self._factors
            states, slopes = self._log_states(activity[i], drive_slopes, i, parts)
            signal, weights = balloon.bold(states, epsilon, self._echo_time)
            by = self.parts(rows[i])
            by.decay[:], by.transit[i], by.strengths[:] = np.split(
                np.sum(weights[:, None] * slopes, axis=0), [1, 2]
            )
            by.epsilon[:] = (
                balloon.bold(states, 2 * epsilon, self._echo_time)[0] - signal
            )  # it is linear
        return rows

    def strengths(self, posterior: Gaussian) -> Gaussian:
        k = len(self.terms)
        return Gaussian(posterior.mean[:k], posterior.covariance[:k, :k])

    def physiology(self, parameters: Array) -> dict[str, Array | float]:
        parts = self.parts(parameters)
        vessels = np.array([_vessels(parts, region) for region in range(self.n)])
        return {"rate": 1.0, "haemodynamics": vessels, "epsilon": np.exp(parts.epsilon[0])}

    def _is_stable(self, strengths: Array) -> bool:
        """Without input."""
        fixed = strengths.copy()
        fixed[-self.n :] = 1 - SELF_RATE * np.exp(strengths[-self.n :])
        return Bilinear(self.n, self.terms, fixed, 1.0).is_stable()

    def _neural(self, strengths: Array) -> tuple[Bilinear, Array]:
        """The network as a bilinear one, in which each self-connection's course is a further input.

        So is that course's derivative by each of its modulations, with a strength of 0. The slopes
        by the strengths are then those by the parameters.
        """
        inputs, modulations = self.session.inputs, self._own[: -self.n]
        regions, _, given = self.terms[modulations].T
        exponent = (inputs[:, given] * strengths[modulations]) @ np.eye(self.n)[regions]
        resting = np.broadcast_to(-SELF_RATE * np.exp(strengths[-self.n :]), exponent.shape)
        course = resting * (np.exp(np.minimum(exponent, 20)) if self._is_exact else 1 + exponent)
        by_modulation = inputs[:, given] * (course if self._is_exact else resting)[:, regions]
        terms, values = self.terms.copy(), self._factors * strengths
        terms[self._own, 2] = inputs.shape[1] + np.arange(self._own.size)
        values[modulations], values[-self.n :] = 0, 1
        # The last terms cancel the −1 that a bilinear network has on its diagonal.
        network = Bilinear(
            self.n, with_self_connections(terms, self.n), np.append(values, np.ones(self.n)), 1.0
        )
        return network, np.hstack([inputs, by_modulation, course])

    def _log_states(
        self, drive: Array, drive_slopes: Array | None, region: int, parts: Parts
    ) -> tuple[Array, Array]:
        """ln v and ln q (2, scan); their slopes (2, 2 + term, scan) by decay, transit and the terms."""
        grid, vessels = (self.session.step, self.session.every), _vessels(parts, region)
        kappa, tau = vessels[0], vessels[2]
        drive = self.session.as_sampled(drive, region)
        lanes = None if drive_slopes is None else self.session.as_sampled(drive_slopes, region)
        if self._is_exact:
            states, slopes = haemodynamics.vessel_states(drive, lanes, vessels, *grid)
            if lanes is not None:
                own = np.stack([kappa * slopes[:, 0], tau * slopes[:, 2]], axis=1)
                slopes = np.hstack([own, slopes[:, _N_VASCULAR:]]) / states[:, None]
            with np.errstate(invalid="ignore"):  # NaN rejects the step
                return np.log(states), slopes
        column = np.ascontiguousarray(drive[:, None])
        states = balloon.log_states(column, kappa, tau, *grid)
        if lanes is None:
            return states[:, 0], np.empty(0)
        nudged = ((kappa * (1 + _NUDGE), tau), (kappa, tau * (1 + _NUDGE)))
        vascular = [(balloon.log_states(column, *pair, *grid) - states) / _NUDGE for pair in nudged]
        return states[:, 0], np.hstack([*vascular, balloon.log_states(lanes, kappa, tau, *grid)])


def _vessels(parts: Parts, region: int) -> Array:
    """In the order of `haemodynamics.PARAMETERS`."""
    kappa, tau = balloon.KAPPA * np.exp(parts.decay[0]), balloon.TAU * np.exp(parts.transit[region])
    return np.array([kappa, balloon.GAMMA, tau, balloon.ALPHA, balloon.EXTRACTION])
