"""The taper and the frequency bins on which a stretch of data is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis

_SETTLE, _RAMP = 0.1, 0.1  # s: the filters start from rest, so the first samples are left out
_FEWEST_BINS = 30
N_SHAPES, N_BACKGROUND = 9, 10
_FLAT_BELOW, _PIVOT = 0.25, 10.0  # Hz, of a background's power law
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True)
class Frame:
    sfreq: float
    taper: Array  # (time,)
    bins: Array  # indices of the Fourier bins in use
    frequencies: Array  # (bin,) in Hz
    shapes: Array  # (N_SHAPES, bin): the basis of a coloured input's log amplitude
    independence: float  # tapering leaves this share of the bins independent
    # A quadrature rule for the sum over all the bins that are not in use, up to infinity.
    gap_frequencies: Array
    gap_weights: Array

    @classmethod
    def of(
        cls,
        n_times: int,
        sfreq: float,
        band: tuple[float, float],
        notches: Sequence[tuple[float, float]] = (),
    ) -> "Frame":
        times, duration = np.arange(n_times) / sfreq, n_times / sfreq
        rise = np.clip(np.minimum(times - _SETTLE, times[::-1]) / _RAMP, 0, 1)
        taper = np.sin(np.pi / 2 * rise) ** 2
        every = fft.rfftfreq(n_times, 1 / sfreq)
        used = (every > 0) & (every >= band[0]) & (every <= band[1]) & (every < sfreq / 2)
        for low, high in notches:
            used &= (every < low) | (every > high)
        if used.sum() < _FEWEST_BINS or duration < 1:
            raise InputError(
                f"{duration:g} s between {band[0]:g} and {band[1]:g} Hz is too little for the "
                "innovation method. Give at least 1 s and 30 Hz·s: a longer stretch or a wider band."
            )
        independence = np.sum(taper**2) ** 2 / (n_times * np.sum(taper**4))
        # Finer at low frequencies, where the spectra of recordings change fastest.
        root = np.sqrt(every[used])
        place = (root - root[0]) / (root[-1] - root[0])
        shapes = np.cos(np.pi * np.outer(np.arange(N_SHAPES), place))
        nodes, weights = _gap_rule(used, duration)
        weights *= independence
        return cls(
            sfreq, taper, np.flatnonzero(used), every[used], shapes, independence, nodes, weights
        )

    @cached_property
    def weights(self) -> Array:
        """(time,) summing to 1."""
        return self.taper / self.taper.sum()

    @property
    def duration(self) -> float:
        return self.taper.size / self.sfreq

    @cached_property
    def all_frequencies(self) -> Array:
        """Those of the gaps, then those of the bins."""
        return np.append(self.gap_frequencies, self.frequencies)

    @property
    def no_inputs(self) -> Array:
        return np.empty((0, self.bins.size), dtype=complex)

    def transform(self, series: Array) -> Array:
        """(..., time) → (..., bin), scaled so that the mean square is the two-sided density."""
        centred = series - (series @ self.weights)[..., None]
        centred *= self._scaled_taper
        return fft.rfft(centred).take(self.bins, axis=-1)

    @cached_property
    def _scaled_taper(self) -> Array:
        return self.taper / np.sqrt(self.sfreq * (self.taper @ self.taper))

    @cached_property
    def background_shapes(self) -> Array:
        """(N_BACKGROUND, bin): the basis of a background's log amplitude: level, slope and bends."""
        octaves = np.log(np.maximum(self.frequencies, _FLAT_BELOW) / _PIVOT)
        place = (octaves - octaves[0]) / (octaves[-1] - octaves[0])
        bends = np.sin(np.pi * np.outer(np.arange(1, N_BACKGROUND - 1), place))
        return np.vstack([np.ones(octaves.size), octaves, bends])

    @cached_property
    def lag_cosines(self) -> Array:
        """(lag, bin): turns a spectrum on the bins into its autocorrelation."""
        n = self.bins.size
        return np.sqrt(n / 2) * cosine_basis(n, min(40, n // 4) + 1)[1:]


def _gap_rule(used: Array, duration: float) -> tuple[Array, Array]:
    edges = (np.flatnonzero(np.diff(used, append=False)) + 0.5) / duration
    unit, unit_weights = (_NODES + 1) / 2, _NODE_WEIGHTS / 2
    nodes, weights = [edges[-1] / unit], [unit_weights * edges[-1] / unit**2]
    for low, high in np.append(0, edges[:-1]).reshape(-1, 2):
        nodes.append(low + (high - low) * unit)
        weights.append((high - low) * unit_weights)
    return np.concatenate(nodes), duration * np.concatenate(weights)
