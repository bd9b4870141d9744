"""Does the model describe the channels? Its innovations should be white and unrelated."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from dcmcore.dcm.coupling.innovation import likelihood as place
from dcmcore.dcm.coupling.innovation.population import Population, PopulationFit
from dcmcore.signals.arrays import Array

LEVEL = 0.01


def quality(populations: Sequence[Population], fits: Sequence[PopulationFit]) -> dict[str, Array]:
    """Each entry is (channel,)."""
    frame = populations[0].frame
    errors = np.array([fit.run.errors[0] for fit in fits])
    power, n_values = np.abs(errors) ** 2, 2 * frame.independence * frame.bins.size
    in_time = power @ frame.lag_cosines.T / power.sum(axis=1, keepdims=True)
    whiteness = special.chdtrc(in_time.shape[1], n_values * np.sum(in_time**2, axis=1))

    # A shared reference or volume conduction puts the same noise in two channels at one instant.
    across = (errors @ errors.conj().T).real / np.sqrt(
        np.outer(power.sum(axis=1), power.sum(axis=1))
    )
    np.fill_diagonal(across, 0)
    separateness = (len(fits) - 1) * special.chdtrc(1, n_values * np.max(across**2, axis=1))

    sensor_noise, speed = np.exp(
        [fit.posterior.mean[[place.SENSOR, place.SPEED]] for fit in fits]
    ).T
    return {
        "whiteness_p": whiteness,
        "separateness_p": np.minimum(separateness, 1),
        "sensor_noise": sensor_noise,
        "good_fit": (whiteness > LEVEL) & (separateness > LEVEL) & (sensor_noise**2 < 0.5),
        "input_colour": np.array([population.colour for population in populations]),
        "polarity": np.array([population.polarity for population in populations]),
        "speed": speed,
    }
