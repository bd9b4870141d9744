"""A bilinear network joined to each region's haemodynamics, with its prior and derivatives."""

from typing import NamedTuple

import numpy as np
from scipy import special

from dcmcore.dcm.fmri.networks import FmriNetwork
from dcmcore.dcm.fmri.options import FmriOptions
from dcmcore.dcm.fmri.positive import positive, positive_slope
from dcmcore.dcm.fmri.regional import RegionalFit, haemodynamic_variance
from dcmcore.dcm.fmri.session import Session
from dcmcore.inference.laplace import Gaussian
from dcmcore.models import haemodynamics
from dcmcore.models.bilinear import NONE, Bilinear
from dcmcore.signals.arrays import Array

_INSTABILITY = 1e-3  # the prior's chance of an unstable network (Himpe 2011, Eqs. 2.6 and 2.7)
_OWN = len(haemodynamics.PARAMETERS)


class Parts(NamedTuple):
    """Views into a parameter vector, or into any array whose first axis is the parameter."""

    strengths: Array  # (term,)
    rate: Array  # (1,)
    log_gain: Array  # (1,) shared by all regions; see `fit_region`
    regional_log_gain: Array  # (region,)
    haemodynamics: Array  # (region, 5), before `positive`


def coupling_variance(n_regions: int) -> float:
    """Prior variance of an entry of A or B; Himpe 2011, Eq. 2.6 as its text describes it."""
    n = max(n_regions, 2)
    return float(n / (n - 1) / special.chdtri(n * (n - 1), _INSTABILITY))


class NetworkModel:
    def __init__(self, network: FmriNetwork, session: Session, options: FmriOptions) -> None:
        self.terms, self.inputs, self.n = network.terms, session.inputs, len(session.regions)
        self.grid = (session.step, session.every, options.observation)
        self.session = session
        self.enters = self.terms[:, 1] == NONE
        size = len(self.terms) + 2 + self.n * (1 + _OWN)
        mean, variance = np.zeros(size), np.ones(size)
        means, variances = self.parts(mean), self.parts(variance)
        variances.strengths[~self.enters] = coupling_variance(self.n)
        means.rate[:], variances.rate[:] = 1, special.ndtri(_INSTABILITY) ** -2
        variances.regional_log_gain[:] = options.regional_gain_sd**2
        means.haemodynamics[:] = haemodynamics.PRIOR_MEAN
        variances.haemodynamics[:] = haemodynamic_variance(options)
        self.prior = Gaussian.independent(mean, variance)
        self._last: tuple[Array, Array] | None = None

    def parts(self, vector: Array) -> Parts:
        k, n = len(self.terms), self.n
        own = vector[k + 2 + n :].reshape(n, _OWN, *vector.shape[1:])
        return Parts(vector[:k], vector[k : k + 1], vector[k + 1 : k + 2], vector[k + 2 :][:n], own)

    def predict(self, parameters: Array) -> Array | None:
        """(region, scan), or None for an unstable network or impossible haemodynamics."""
        parts = self.parts(parameters)
        if not np.abs(parameters).max() < 50 or not (neural := self._neural(parts)).is_stable():
            return None
        responses = []
        activity = map(
            self.session.as_sampled, neural.activity(self.inputs, self.grid[0]), range(self.n)
        )
        for drive, own, gain in zip(activity, parts.haemodynamics, self._gains(parts), strict=True):
            if (response := haemodynamics.respond(drive, positive(own), *self.grid)) is None:
                return None
            responses.append(gain * response)
        self._last = parameters.copy(), np.array(responses)
        return self._last[1]

    def jacobian(self, parameters: Array) -> Array:
        """(region, parameter, scan), for parameters that `predict` accepts."""
        if self._last is None or not np.array_equal(self._last[0], parameters):
            self.predict(parameters)
        assert self._last is not None
        parts, prediction = self.parts(parameters), self._last[1]
        activity, neural_slopes = self._neural(parts).activity_slopes(self.inputs, self.grid[0])
        rows = np.zeros((self.n, parameters.size, prediction.shape[1]))
        for i, gain in enumerate(self._gains(parts)):
            drive, drive_slopes = (
                self.session.as_sampled(part[i], i) for part in (activity, neural_slopes)
            )
            slopes = gain * haemodynamics.response_slopes(
                drive, drive_slopes, positive(parts.haemodynamics[i]), *self.grid
            )
            slopes[:_OWN] *= positive_slope(parts.haemodynamics[i])[:, None]
            by = self.parts(rows[i])
            by.haemodynamics[i], by.strengths[:], by.rate[:] = np.split(slopes, [_OWN, -1])
            by.strengths[self.enters] *= np.exp(-parts.log_gain)
            through_inputs = parts.strengths[self.enters] @ by.strengths[self.enters]
            by.log_gain[:], by.regional_log_gain[i] = prediction[i] - through_inputs, prediction[i]
        return rows

    def start(self, regional: list[RegionalFit]) -> Array:
        """A feasible point near the regional fits: strengths that give their steady states."""
        vector = self.prior.mean.copy()
        parts, sd = self.parts(vector), self.parts(self.prior.sd).strengths
        parts.haemodynamics[:] = [fit.unbent for fit in regional]
        parts.log_gain[:] = max(regional, key=lambda fit: fit.fitted.std()).log_gain
        efficacy = np.array([fit.efficacy for fit in regional])  # (region, input)
        for region in range(self.n):
            feeds = (self.terms[:, 0] == region) & (self.enters | (self.terms[:, 2] == NONE))
            columns = [
                np.eye(efficacy.shape[1])[given] if source == NONE else efficacy[source]
                for _, source, given in self.terms[feeds]
            ]
            if columns:
                weights = np.linalg.lstsq(np.transpose(columns) * sd[feeds], efficacy[region])[0]
                parts.strengths[feeds] = sd[feeds] * np.clip(weights, -4, 4)
        for _ in range(20):
            if self.predict(vector) is not None:
                return vector
            parts.strengths[:] /= 2
        return self.prior.mean

    def strengths(self, posterior: Gaussian) -> Gaussian:
        """The terms' posterior, with each region's own gain counted as part of its activity.

        So they mean the same whether or not the gains were free; to first order in the gains.
        """
        places, means = self.parts(np.arange(posterior.mean.size)), self.parts(posterior.mean)
        regions = np.eye(self.n + 1, self.n)  # the extra row of zeros is the source NONE
        powers = regions[self.terms[:, 0]] - regions[self.terms[:, 1]]
        factors = np.exp(powers @ means.regional_log_gain)
        slopes = np.zeros((len(self.terms), posterior.mean.size))
        slopes[:, places.strengths] = np.diag(factors)
        slopes[:, places.regional_log_gain] = (factors * means.strengths)[:, None] * powers
        return Gaussian(factors * means.strengths, slopes @ posterior.covariance @ slopes.T)

    def physiology(self, parameters: Array) -> dict[str, Array | float]:
        parts = self.parts(parameters)
        return {
            "rate": parts.rate[0],
            "haemodynamics": positive(parts.haemodynamics),
            "epsilon": np.nan,
        }

    def _neural(self, parts: Parts) -> Bilinear:
        strengths = np.where(self.enters, np.exp(-parts.log_gain), 1) * parts.strengths
        return Bilinear(self.n, self.terms, strengths, parts.rate[0])

    def _gains(self, parts: Parts) -> Array:
        return np.exp(parts.log_gain + parts.regional_log_gain)
