import numpy as np
import pytest

from dcmcore.studies.belief_updating.drifts import sigmoid_course
from dcmcore.studies.belief_updating.settings import Simulation
from dcmcore.studies.belief_updating.simulation import simulate_seizures


@pytest.fixture(scope="session")
def seizures():
    """Makes (seizure, time) signals of 14 s at 256 Hz in which one set rises by 1."""

    def make(drift, count=10, seed=0):
        course = sigmoid_course(drift, 14, 1, 256)
        rng, settings = np.random.default_rng(seed), Simulation().model_dump()
        return np.array([trace.values for trace in simulate_seizures(course, count, rng, settings)])

    return make
