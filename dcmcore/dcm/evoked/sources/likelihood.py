"""Modes = each source's field × its waveform + drift + noise.

A waveform is the source's potential over its own root mean square. So a moment has a prior in the
data's units, and cannot trade off against a coupling.
"""

import numpy as np

from dcmcore.dcm.evoked.likelihood import DIFFERENCE, NOISE_FLOOR, CurveLikelihood, root_mean_square
from dcmcore.dcm.evoked.model import EvokedModel
from dcmcore.dcm.evoked.options import EvokedOptions
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.likelihood import GaussianErrors
from dcmcore.signals.arrays import Array

_CORRELATION = 0.5  # between the noise of neighbouring samples, as in SPM
_DRIFT_SD = 0.1  # of the modes' root mean square


class SourceLikelihood(CurveLikelihood):
    """`modes` is (condition, mode, time), and `fields` (source, mode, term) as in `Scalp`.

    The response's parameters are the model's θ, then the coefficients (source, term) of the fields.
    """

    def __init__(self, modes: Array, model: EvokedModel, fields: Array, options: EvokedOptions):
        size = np.sqrt(np.mean(root_mean_square(modes) ** 2))
        self.model, self.fields, self.n_theta = model, fields / size, model.variance.size
        variance = np.append(model.variance, np.ones(fields[:, 0].size))
        super().__init__(modes, np.full(modes.shape[1], size), variance, options, modes.shape[1])
        # Left free, the correlation and the drift would take any slow response for noise.
        mean, variance = self.prior.mean.copy(), self.prior.sd**2
        mean[self.noise_parameters], variance[self.noise_parameters] = np.arctanh(_CORRELATION), 0
        variance[self.drift] = _DRIFT_SD**2
        self.prior = Gaussian.independent(mean, variance)

    def innovations(self, parameters: Array) -> Array:
        """(condition, mode, time): the errors that the noise model takes for white, at unit variance."""
        self.misfit(parameters)
        errors = self._errors.reshape(self.curves.shape)
        return errors / np.sqrt(np.mean(errors**2, axis=(1, 2), keepdims=True) + NOISE_FLOOR**2)

    def waveforms(self, theta: Array) -> Array:
        """θ (set, parameter) → (set, condition, source, time)."""
        potentials = self.model.potentials(theta)
        with np.errstate(all="ignore"):  # a wild step gives NaN, and is rejected
            return potentials / np.sqrt(np.mean(potentials**2, axis=(1, 3), keepdims=True) + 1e-100)

    def waveform_slopes(self, theta: Array, here: Array) -> Array:
        """(parameter, condition, source, time), where `here` are the waveforms at θ."""
        return (self.waveforms(theta + DIFFERENCE * np.eye(theta.size)) - here) / DIFFERENCE

    def coefficients(self, parameters: Array) -> Array:
        return parameters[self.n_theta : self.drift.start].reshape(len(self.fields), -1)

    def mixing(self, coefficients: Array) -> Array:
        """(mode, source)."""
        return np.einsum("smk,sk->ms", self.fields, coefficients)

    def regressors(self, waveforms: Array) -> Array:
        """(coefficient, condition, mode, time), from (condition, source, time)."""
        each = np.einsum("smk,cst->skcmt", self.fields, waveforms)
        return each.reshape(-1, *self.curves.shape)

    def respond(self, parameters: Array) -> Array:
        self._waveforms = self.waveforms(parameters[None, : self.n_theta])[0]
        return self.mixing(self.coefficients(parameters)) @ self._waveforms

    def response_slopes(self, parameters: Array) -> Array:
        slopes = self.waveform_slopes(parameters[: self.n_theta], self._waveforms)
        mixed = self.mixing(self.coefficients(parameters)) @ slopes
        return np.concatenate([mixed, self.regressors(self._waveforms)])


class Outline(GaussianErrors):
    """The same in θ alone, for a quick search: fields and drift are solved for by regression
    (variable projection; Kaufman 1975). The noise is white, with the SD `noise` in every curve.
    """

    def __init__(self, whole: SourceLikelihood, noise: float) -> None:
        self._whole, self._noise = whole, noise
        self._curves = whole.detrended(whole.curves).ravel()
        n_coefficients = whole.drift.start - whole.n_theta
        # The coefficients' prior enters as further samples, whose value is 0.
        data = np.append(self._curves, np.zeros(n_coefficients))
        super().__init__(data, self._predict, self._jacobian)

    def completed(self, theta: Array) -> Array:
        """θ with the fields and the drift that go with it, as a start for the whole likelihood."""
        whole, start = self._whole, self._whole.prior.mean.copy()
        start[: whole.n_theta] = theta
        if self._predict(theta) is not None:
            start[whole.n_theta : whole.drift.start] = self._coefficients
            rest = whole.curves - whole.respond(start[: whole.drift.start])
            start[whole.drift] = (rest @ whole.basis.T / rest.shape[-1]).ravel()
        return start

    def costs(self, theta: Array) -> Array:
        """(set,): twice the negative log density of each θ (set, parameter), up to a constant."""
        whole = self._whole
        waveforms = whole.detrended(whole.waveforms(theta))
        failed = ~np.isfinite(waveforms).all(axis=(1, 2, 3))
        waveforms[failed] = 0
        gram, score = self._normal_equations(waveforms)
        explained = np.sum(score * np.linalg.solve(gram, score[..., None])[..., 0], axis=1)
        costs = np.sum(theta**2 / whole.model.variance, axis=1) - explained / self._noise**2
        return np.where(failed, np.inf, costs)

    def _normal_equations(self, waveforms: Array) -> tuple[Array, Array]:
        """Of the coefficients, for detrended waveforms (set, condition, source, time)."""
        whole = self._whole
        fields, count = whole.fields, whole.drift.start - whole.n_theta
        in_time = np.einsum("ncst,ncrt->nsr", waveforms, waveforms)
        in_space = np.einsum("smk,rmj->skrj", fields, fields)
        gram = (in_time[:, :, None, :, None] * in_space).reshape(-1, count, count)
        products = np.sum(waveforms @ whole.curves.transpose(0, 2, 1), axis=1)
        score = np.einsum("nsm,smk->nsk", products, fields).reshape(-1, count)
        return gram + self._noise**2 * np.eye(count), score

    def _predict(self, theta: Array) -> Array | None:
        whole = self._whole
        self._waveforms = whole.waveforms(theta[None])[0]
        if not np.isfinite(self._waveforms).all():
            return None
        level = whole.detrended(self._waveforms)
        (self._gram,), (score,) = self._normal_equations(level[None])
        self._coefficients = np.linalg.solve(self._gram, score)
        self._mixing = whole.mixing(self._coefficients.reshape(len(whole.fields), -1))
        return np.append(self._mixing @ level, self._noise * self._coefficients)

    def _jacobian(self, theta: Array) -> Array:
        whole = self._whole
        slopes = whole.detrended(whole.waveform_slopes(theta, self._waveforms))
        direct = (self._mixing @ slopes).reshape(theta.size, -1)
        regressors = whole.regressors(whole.detrended(self._waveforms)).reshape(len(self._gram), -1)
        absorbed = np.linalg.solve(self._gram, regressors @ direct.T).T
        return np.hstack([direct - absorbed @ regressors, -self._noise * absorbed])
