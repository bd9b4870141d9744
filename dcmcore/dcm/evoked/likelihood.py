"""Data = network response + cosine drift + noise (Himpe 2011, Eq. 2.36)."""

from abc import ABC, abstractmethod

import numpy as np

from dcmcore.dcm.evoked.model import EvokedModel
from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.likelihood import GaussianErrors, Misfit, Slopes
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis

# Of a channel's root mean square. Without a floor, noise-free data has no best precision.
NOISE_FLOOR = 2e-3
_NOISE_GUESS, _NOISE_PRIOR_VARIANCE = 0.1, 16.0
DIFFERENCE = 1e-6
_BATCH = 64


class CurveLikelihood(GaussianErrors, ABC):
    """Of `data` (condition, row, time), with a noise level for each group of `curves_a_level` curves.

    The parameters are those of the response, with the prior `variance`; the drift's coefficients;
    and with AR(1) noise the inverse tanh of its correlation. Each row is divided by its `size`.
    """

    def __init__(
        self,
        data: Array,
        size: Array,
        variance: Array,
        options: EvokedOptions,
        curves_a_level: int = 1,
    ) -> None:
        self.size, self.curves = size, data / size[:, None]
        n_curves, n_times = data[..., 0].size, data.shape[-1]
        self.basis = cosine_basis(n_times, options.drift_terms) * np.sqrt(n_times)
        self._n_curves = n_curves
        self._correlated = options.noise_model == "ar1"
        self.drift = slice(variance.size, variance.size + n_curves * len(self.basis))
        self.noise_parameters = slice(self.drift.stop, None)
        variance = np.append(variance, np.ones(n_curves * len(self.basis) + self._correlated))
        self.prior = Gaussian.independent(np.zeros(variance.size), variance)
        sizes = [n_times * curves_a_level] * (n_curves // curves_a_level)
        self.noise_prior = Gaussian.independent(
            [-2 * np.log(_NOISE_GUESS)] * len(sizes), [_NOISE_PRIOR_VARIANCE] * len(sizes)
        )
        super().__init__(self.curves.ravel(), self._predict, self._jacobian, sizes)

    @abstractmethod
    def respond(self, parameters: Array) -> Array:
        """The network's response, shaped and scaled like `curves`, from its own parameters."""

    @abstractmethod
    def response_slopes(self, parameters: Array) -> Array:
        """Its derivatives (parameter, condition, row, time), directly after `respond`."""

    def parts(self, parameters: Array) -> tuple[Array, Array]:
        """The network's response and the drift, each shaped and scaled like `curves`."""
        weights = parameters[self.drift].reshape(*self.curves.shape[:2], len(self.basis))
        return self.respond(parameters[: self.drift.start]), weights @ self.basis

    def detrended(self, series: Array) -> Array:
        """(..., time) less what the drift can give."""
        return series - series @ self.basis.T @ self.basis / series.shape[-1]

    def correlation(self, parameters: Array) -> float:
        """Between the noise of neighbouring samples."""
        return float(np.tanh(parameters[-1])) if self._correlated else 0.0

    def misfit(self, parameters: Array) -> Misfit | None:
        misfit, rho = super().misfit(parameters), self.correlation(parameters)
        if misfit is None or abs(rho) == 1:
            return None
        # Both changes of variables, so that F is the evidence of the data in its own units.
        offset = self._n_curves * np.log1p(-(rho**2)) / 2
        offset -= self.curves[:, 0].size * np.log(self.size).sum()
        return Misfit(misfit.squares + self.counts * NOISE_FLOOR**2, float(offset))

    def slopes(self, parameters: Array) -> Slopes:
        gradient = np.zeros(parameters.size)
        gradient[-1] = -self._n_curves * self.correlation(parameters)
        return super().slopes(parameters)._replace(offset_gradient=gradient)

    def _predict(self, parameters: Array) -> Array | None:
        self._response, drift = self.parts(parameters)
        if not np.abs(self._response).max() < 1e50:
            return None
        self._residual = self.curves - self._response - drift
        return (self.curves - _whitened(self._residual, self.correlation(parameters))).ravel()

    def _jacobian(self, parameters: Array) -> Array:
        n_theta, rho = self.drift.start, self.correlation(parameters)
        rows = np.zeros((parameters.size, *self.curves.shape))
        rows[:n_theta] = self.response_slopes(parameters[:n_theta])
        drift = np.kron(np.eye(self._n_curves), self.basis)
        rows[self.drift] = drift.reshape(len(drift), *self.curves.shape)
        if self._correlated:
            rows = _whitened(rows, rho)
            rows[-1, ..., 1:] = (1 - rho**2) * self._residual[..., :-1]
            rows[-1, ..., 0] = rho * np.sqrt(1 - rho**2) * self._residual[..., 0]
        return rows.reshape(parameters.size, -1)


class EvokedLikelihood(CurveLikelihood):
    """Each row of `data` is a region, divided by its root mean square. `unit` is the prior centre of
    its output scale, in the data's units per mV.
    """

    def __init__(self, data: Array, model: EvokedModel, unit: Array, options: EvokedOptions):
        super().__init__(data, root_mean_square(data), model.variance, options)
        self.model, self.unit = model, unit
        self._unit = (unit / self.size)[:, None]

    def respond(self, parameters: Array) -> Array:
        return self.model.responses(parameters[None])[0] * self._unit

    def response_slopes(self, parameters: Array) -> Array:
        moved = parameters + DIFFERENCE * np.eye(parameters.size)
        return (self.model.responses(moved) * self._unit - self._response) / DIFFERENCE

    def ranked_starts(self, theta: Array) -> Array:
        """Complete each row of `theta` to a start, and sort them, the most promising first.

        Output scales and drift are linear, so regression gives them. That also finds each
        channel's polarity, which small steps could not reverse.
        """
        starts = np.zeros((len(theta), self.prior.mean.size))
        starts[:, : theta.shape[1]] = theta
        costs = np.empty(len(theta))
        n_times, scales_at = self.curves.shape[-1], self.model.where["output_scale"]
        for first in range(0, len(theta), _BATCH):
            batch = starts[first : first + _BATCH]
            potentials = self.model.potentials(batch[:, : theta.shape[1]]) * self._unit
            detrended = self.detrended(potentials)
            scales = (np.sum(detrended * self.curves, axis=(1, 3)) + 1) / (
                np.sum(detrended**2, axis=(1, 3)) + 1
            )
            rest = self.curves - scales[:, None, :, None] * potentials
            weights = rest @ self.basis.T / n_times
            batch[:, scales_at], batch[:, self.drift] = scales - 1, weights.reshape(len(batch), -1)
            variances = np.mean((rest - weights @ self.basis) ** 2, axis=-1) + NOISE_FLOOR**2
            costs[first : first + _BATCH] = n_times * np.log(variances).sum(axis=(1, 2))
        return starts[np.argsort(costs + np.sum((starts / self.prior.sd) ** 2, axis=1))]


def root_mean_square(data: Array) -> Array:
    """(condition, region, time) → (region,), without squaring very small or large units."""
    peak = np.abs(data).max(axis=(0, 2))
    safe = np.where(peak > 0, peak, 1)[:, None]
    return peak * np.sqrt(np.mean((data / safe) ** 2, axis=(0, 2)))


def _whitened(series: Array, rho: float) -> Array:
    """The innovations of a stationary AR(1) process along the last axis."""
    innovations = series.copy()
    innovations[..., 1:] -= rho * series[..., :-1]
    innovations[..., 0] *= np.sqrt(1 - rho**2)
    return innovations
