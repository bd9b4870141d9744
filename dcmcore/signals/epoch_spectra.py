"""Power spectra of short epochs of one channel, and how far their values can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, signal

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array
from dcmcore.signals.var import fit_var

_BIN_STEP = 2  # three sine tapers smooth over twice this many Fourier bins
_N_TAPERS = 3
_ORDER = 8


@dataclass(frozen=True)
class Multitaper:
    """Three sine tapers (Riedel and Sidorenko 1995), at every second Fourier bin in `band` (Hz)."""

    n_samples: int
    sfreq: float
    band: tuple[float, float]

    @cached_property
    def _bins(self) -> Array:
        low, high = np.array(self.band) * self.n_samples / self.sfreq
        # A rate that is not a whole number leaves the bins slightly off the band's ends.
        return np.arange(np.ceil(low - 0.25), high + 0.25, _BIN_STEP).astype(int)

    @cached_property
    def frequencies(self) -> Array:
        return self._bins * self.sfreq / self.n_samples

    @cached_property
    def _tapers(self) -> Array:
        samples, orders = np.arange(1, self.n_samples + 1), np.arange(1, _N_TAPERS + 1)
        angles = np.pi * np.outer(orders, samples) / (self.n_samples + 1)
        return np.sqrt(2 / (self.n_samples + 1)) * np.sin(angles)

    def spectra(self, epochs: Array) -> Array:
        """(epoch, sample) → one-sided density (epoch, frequency) in unit²/Hz, less any trend."""
        coefficients = fft.rfft(signal.detrend(epochs)[:, None] * self._tapers)[..., self._bins]
        return 2 * np.mean(np.abs(coefficients) ** 2, axis=1) / self.sfreq

    @property
    def averaged(self) -> float:
        """Periodograms behind each value: its squared mean over its variance."""
        return _N_TAPERS

    @cached_property
    def independence(self) -> float:
        """The share of the frequencies that count as independent, since neighbours overlap."""
        overlaps = fft.fft(self._tapers[:, None] * self._tapers)
        lags = _BIN_STEP * np.arange(-4, 5)
        return _N_TAPERS / float(np.sum(np.abs(overlaps[..., lags]) ** 2))


class Autoregressive(Multitaper):
    """An autoregression of order 8 at the same frequencies.

    Each epoch is first resampled so that the band ends at half its rate. Otherwise the smoothness
    of the spectrum would depend on the rate of the recording.
    """

    def spectra(self, epochs: Array) -> Array:
        kept = min(2 * self._bins[-1] + _BIN_STEP, self.n_samples)
        # The cosine transform mirrors an epoch's ends, where the Fourier transform would ring.
        slow = fft.idct(fft.dct(signal.detrend(epochs))[:, :kept]) * kept / self.n_samples
        rate = self.sfreq * kept / self.n_samples
        try:
            fits = [fit_var(epoch[None], _ORDER) for epoch in slow]
        except InputError:
            raise InputError(
                "An epoch is free of noise, as a calibration signal is, so no autoregression can "
                "be fitted. Set it to NaN, or use the multitaper spectrum."
            ) from None
        return np.array(
            [2 * fit.cross_spectrum(self.frequencies, rate).real.ravel() for fit in fits]
        )

    @property
    def averaged(self) -> float:
        return _BIN_STEP / self.independence

    @cached_property
    def independence(self) -> float:
        return min(1.0, (_ORDER + 1) * _BIN_STEP / float(self._bins[-1]))


ESTIMATORS = {"multitaper": Multitaper, "autoregressive": Autoregressive}
