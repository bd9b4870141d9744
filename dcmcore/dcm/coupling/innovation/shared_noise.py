"""A signal that the channels' noises share, as from a reference or a distant source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcmcore.dcm.coupling.innovation.frame import Frame
from dcmcore.dcm.coupling.innovation.likelihood import Run
from dcmcore.signals.arrays import Array

_PRIOR_SD = 1.0  # of each coefficient of the correlation
_N_TERMS = 3


class SharedNoise(NamedTuple):
    """Two channels' noises correlate at lag 0, by an amount that changes slowly with frequency."""

    to_error: Array  # (channel, bin): from noise of unit density to the channel's error
    basis: Array  # (term, bin)
    coefficients: Array  # (channel, channel, term)

    @classmethod
    def of(cls, runs: Sequence[Run], frame: Frame) -> "SharedNoise":
        """By regression of the products of the errors on what a correlation would give them."""
        to_error = np.array([run.noise_to_error for run in runs])
        basis, scale = frame.shapes[:_N_TERMS], 2 * frame.independence
        noises = np.array([run.errors[0] for run in runs]) * to_error.conj()
        shares = np.abs(to_error) ** 2
        coefficients = np.empty((len(runs), len(runs), _N_TERMS))
        for index, (noise, share) in enumerate(zip(noises, shares, strict=True)):
            score = scale * (noise * noises.conj()).real @ basis.T
            precision = scale * np.einsum("cf,if,jf->cij", share * shares, basis, basis)
            precision += np.eye(_N_TERMS) / _PRIOR_SD**2
            coefficients[index] = np.linalg.solve(precision, score[..., None])[..., 0]
        return cls(to_error, basis, coefficients)

    def correlation(self, channel: int) -> Array:
        """(channel, bin): of each channel's noise with that of `channel`."""
        return np.clip(self.coefficients[channel] @ self.basis, -1, 1)

    def in_errors(self, channel: int) -> Array:
        """(channel, bin): the expected product of `channel`'s error and each one's conjugate."""
        return self.correlation(channel) * self.to_error[channel] * self.to_error.conj()
