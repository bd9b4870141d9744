"""The likelihood of measured power spectra."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.likelihood import Misfit, Slopes
from dcmcore.signals.arrays import Array

# Log-precisions of the spectra, relative to their sampling error, and of the strains (fixed).
NOISE_PRIOR = Gaussian.independent([0.0, np.log(4)], [0.25, 0.0])
_LARGEST_LOG_RATIO = 100.0


class Prediction(NamedTuple):
    log_power: Array  # (sample,): the epochs' spectra, one after the other
    slopes: Array  # (parameter, sample)
    strain: Array  # (epoch,): above 0 close to instability
    strain_slopes: Array  # (parameter, epoch)


SpectralModel = Callable[[Array], Prediction | None]  # None where the model is unstable


class ProportionalErrors:
    """Each value of `power` (epoch, frequency) is gamma distributed around its prediction.

    With the shape `averaged` (epoch,), the number of periodograms behind a value, this is Whittle's
    likelihood. The log-precision h multiplies the shape by exp(h), so h < 0 allows for a fit that
    is worse than sampling error explains. The density is the saddlepoint form, where the deviance
    takes the place of the squared error. Each value counts as `independence` of a sample.

    The model's strains form a second group of errors. Against a hard edge of stability, a fit
    would stall; this soft one lets it slide along.
    """

    def __init__(
        self, power: Array, averaged: Array, independence: float, model: SpectralModel
    ) -> None:
        self._model, self._log_power = model, np.log(power).ravel()
        self._log_scale = self._error_scale(power)
        shape = np.repeat(averaged, power.shape[1])
        self.counts = np.array([independence * power.size, 0.0])
        self._weights = independence * shape
        self._offset = independence * float(np.sum(0.5 * np.log(shape) - self._log_scale))

    def _error_scale(self, power: Array) -> Array:
        return self._log_power

    def _compare(self, log_ratio: Array) -> tuple[Array, Array, Array | float]:
        """The errors, their deviances, and d(prediction)/d ln(power) on the errors' scale."""
        errors = np.expm1(log_ratio)
        return errors, 2 * (errors - log_ratio), 1.0

    def misfit(self, parameters: Array) -> Misfit | None:
        if (prediction := self._model(parameters)) is None:
            return None
        log_ratio = self._log_power - prediction.log_power
        if not np.abs(log_ratio).max() < _LARGEST_LOG_RATIO:  # or NaN
            return None
        self._latest, self._log_ratio = prediction, log_ratio
        self._errors, deviances, self._gain = self._compare(log_ratio)
        squares = [self._weights @ deviances, prediction.strain @ prediction.strain]
        return Misfit(np.array(squares), self._offset)

    def slopes(self, parameters: Array) -> Slopes:
        rows = self._rows = self._latest.slopes * self._gain
        strained = self._strain_rows = self._latest.strain_slopes
        gram = np.array([(rows * self._weights) @ rows.T, strained @ strained.T])
        return Slopes(self.chord_score(), gram)

    def chord_score(self) -> Array:
        pull = self._rows @ (self._weights * self._errors)
        return np.array([pull, -self._strain_rows @ self._latest.strain])

    def expansion(self, parameters: Array, log_precision: Array) -> tuple[Array, Array]:
        """The log-likelihood's slope and curvature, after a `misfit` of the same parameters."""
        score, gram, _ = self.slopes(parameters)
        spectra, strains = np.exp(log_precision)
        return spectra * score[0] + strains * score[1], spectra * gram[0] + strains * gram[1]

    def rough_expansion(self) -> tuple[Array, Array]:
        """The same for errors in ln(power), which is nearly linear: a better guide from afar."""
        weighted = self._latest.slopes * self._weights
        return weighted @ self._log_ratio, weighted @ self._latest.slopes.T


class AdditiveErrors(ProportionalErrors):
    """Gaussian errors of one size at all frequencies of an epoch (Cooray 2016, Eq. 1).

    At h = 0 their variance is the mean of the values' sampling variances.
    """

    def _error_scale(self, power: Array) -> Array:
        return np.repeat(0.5 * np.log(np.mean(power**2, axis=1)), power.shape[1])

    def _compare(self, log_ratio: Array) -> tuple[Array, Array, Array | float]:
        predicted = np.exp(self._log_power - log_ratio - self._log_scale)
        errors = predicted * np.expm1(log_ratio)
        return errors, errors**2, predicted


ERRORS = {"proportional": ProportionalErrors, "additive": AdditiveErrors}
