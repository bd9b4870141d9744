"""A link's control: the same fit, with its source shifted in time."""

import numpy as np
from scipy import fft, special

from dcmcore.dcm.coupling.innovation.frame import Frame
from dcmcore.signals.arrays import Array

_SHORTEST_SHIFT = 1.0  # s, or a quarter of the data


def shifted_p_value(
    z: Array, errors: Array, regressors: Array, either_sign: Array, frame: Frame
) -> Array:
    """(source,): the share of circular shifts of each regressor that fit as well as `z` says it does.

    `errors` (source, bin) are the target's without that link. A link is linear in its regressor,
    so one transform gives its score at every shift.
    """
    n = frame.taper.size
    products = np.zeros((len(z), n // 2 + 1), dtype=complex)
    products[:, frame.bins] = errors * regressors.conj()
    size = np.sum(np.abs(regressors) ** 2, axis=1, keepdims=True)
    shifted = fft.irfft(products, n) * (n / 2) * np.sqrt(2 * frame.independence / size)
    shortest = min(round(_SHORTEST_SHIFT * frame.sfreq), n // 4)
    shifted = shifted[:, shortest:-shortest]
    shifted[either_sign] = np.abs(shifted[either_sign])
    z = np.where(either_sign, np.abs(z), z)
    share = (1 + np.sum(shifted >= z[:, None], axis=1)) / (1 + shifted.shape[1])
    # Short data has few independent shifts, so the p-value is never less than the model's own.
    return np.maximum(share, (1 + either_sign) * special.ndtr(-z))
