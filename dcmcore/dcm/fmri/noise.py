"""What an fMRI signal holds besides the response: a slow drift and serially correlated noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcmcore.errors import InputError
from dcmcore.inference.laplace import Gaussian, Posterior, invert
from dcmcore.inference.likelihood import GaussianErrors
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis

_LOG_PRECISION_VARIANCE = 16.0
_TOLERANCE = 0.01  # nats; differences between models begin to count at 3


def drift_basis(n_scans: int, tr: float, high_pass: float) -> Array:
    """(scan, term) orthonormal cosines: the constant and those below `high_pass` Hz.

    Himpe 2011, Eq. 2.34.
    """
    count = int(2 * n_scans * tr * high_pass) + 1
    if high_pass < 0 or count > n_scans / 2:
        raise InputError(
            f"high_pass must be between 0 and {0.25 / tr:.3g} Hz at this repetition time, not "
            f"{high_pass:g}. Give it in Hz: a period of 128 s is 0.0078."
        )
    return np.ascontiguousarray(cosine_basis(n_scans, count).T)


def without_drift(values: Array, basis: Array) -> Array:
    return values - (values @ basis) @ basis.T


@dataclass(frozen=True)
class Whitener:
    """Turns one region's errors into independent ones that are free of drift.

    Projecting the drift out equals estimating it under a flat prior (Himpe 2011, Eq. 2.36).
    """

    autoregression: Array  # (lag,)
    basis: Array  # (scan − lag, term): the filtered drift, orthonormal

    @classmethod
    def of(cls, drift: Array, autoregression: Array) -> "Whitener":
        return cls(autoregression, np.linalg.qr(_filtered(drift.T, autoregression).T)[0])

    def __call__(self, values: Array) -> Array:
        """(..., scan) → (..., scan − lag)."""
        return without_drift(_filtered(values, self.autoregression), self.basis)


def _filtered(values: Array, autoregression: Array) -> Array:
    order, n_scans = autoregression.size, values.shape[-1]
    result = values[..., order:].copy()
    for lag, weight in enumerate(autoregression, 1):
        result -= weight * values[..., order - lag : n_scans - lag]
    return result


def invert_signals(
    signals: Array,
    whiteners: list[Whitener],
    predict: Callable[[Array], Array | None],
    jacobian: Callable[[Array], Array],
    prior: Gaussian,
    start: Array,
    max_iterations: int,
    noise_prior: Gaussian | None = None,
    **search: Any,
) -> Posterior:
    """Fit `predict` (region, scan) with `jacobian` (region, parameter, scan) to `signals`.

    By default the log-precisions have a wide prior around those of the signals themselves. `search`
    holds further options of `invert`.
    """

    def whitened(values: Array) -> Array:
        return np.concatenate(
            [each(part) for each, part in zip(whiteners, values, strict=True)], -1
        )

    def whitened_prediction(parameters: Array) -> Array | None:
        prediction = predict(parameters)
        return None if prediction is None else whitened(prediction)

    data = whitened(signals)
    likelihood = GaussianErrors(
        data,
        whitened_prediction,
        lambda parameters: whitened(jacobian(parameters)),
        [len(each.basis) for each in whiteners],
    )
    likelihood.counts -= [each.basis.shape[1] for each in whiteners]  # spent on the drift
    variances = data.reshape(len(signals), -1).var(axis=1)
    wide = Gaussian.independent(-np.log(variances), [_LOG_PRECISION_VARIANCE] * len(signals))
    return invert(
        likelihood,
        prior,
        noise_prior or wide,
        start=start,
        max_iterations=max_iterations,
        tolerance=_TOLERANCE,
        **search,
    )
