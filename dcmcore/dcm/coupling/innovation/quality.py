"""Does the model describe the channels? Its innovations should be white and unrelated."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.frame import Frame
from dcmcore.dcm.coupling.innovation.population import Population, PopulationFit
from dcmcore.dcm.coupling.innovation.shared_noise import SharedNoise
from dcmcore.signals.arrays import Array

LEVEL = 0.01
_LAG_RANGES = (0, 4, 24)  # in steps of 1/(2·bandwidth): at one instant, briefly, and ringing on


def quality(populations: Sequence[Population], fits: Sequence[PopulationFit]) -> dict[str, Array]:
    """Each entry is (channel,)."""
    frame, runs = populations[0].frame, [fit.run for fit in fits]
    errors = np.array([run.errors[0] for run in runs])
    power, n_values = np.abs(errors) ** 2, 2 * frame.independence * frame.bins.size
    in_time = power @ frame.lag_cosines.T / power.sum(axis=1, keepdims=True)
    whiteness = special.chdtrc(in_time.shape[1], n_values * np.sum(in_time**2, axis=1))

    shared = SharedNoise.of(runs, frame)
    errors /= np.sqrt(power.mean(axis=1, keepdims=True))
    separateness, shared_noise = np.empty((2, len(fits)))
    for channel, error in enumerate(errors):
        expected = np.delete(shared.in_errors(channel), channel, axis=0)
        others = np.delete(errors, channel, axis=0)
        separateness[channel] = _separateness(error * others.conj() - expected, frame)
        shared_noise[channel] = np.abs(expected).mean(axis=1).max()

    sensor_noise, speed = np.exp(
        [fit.posterior.mean[[place.SENSOR, place.SPEED]] for fit in fits]
    ).T
    densities = np.array([run.background for run in runs])
    return {
        "whiteness_p": whiteness,
        "separateness_p": separateness,
        "sensor_noise": sensor_noise,
        "background": np.sqrt(2 * densities.sum(axis=1) / frame.duration),
        "shared_noise": shared_noise,
        "good_fit": (whiteness > LEVEL) & (separateness > LEVEL) & (sensor_noise**2 < 0.5),
        "input_colour": np.array([population.colour for population in populations]),
        "polarity": np.array([population.polarity for population in populations]),
        "speed": speed,
    }


def _separateness(products: Array, frame: Frame) -> float:
    """p-value that cross-spectra (pair, bin) of unit variance show no correlation at a short lag."""
    n = frame.bins.size
    by_lag = fft.hfft(products, 2 * n) * np.sqrt(frame.independence / (2 * n))
    lags = np.abs(fft.fftfreq(2 * n, 1 / (2 * n)))
    near = [lags <= longest for longest in _LAG_RANGES]
    p_values = [special.chdtrc(some.sum(), np.sum(by_lag[:, some] ** 2, axis=1)) for some in near]
    return min(1.0, float(np.min(p_values) * np.size(p_values)))
