from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from dcmcore.models.haemodynamics import PRIOR_MEAN


def reference_signals(inputs, step, every, A, B, C, parameters, observation):
    """Himpe 2011, Eqs. 2.3 and 2.26, and David 2008, Eq. 1, by SciPy: (region, scan).

    A and B (input, target, source) are in 1/s; `inputs` (step, input) are held in each step.
    """
    kappa, gamma, tau, alpha, rho = np.transpose(parameters)

    def change(_, state, u):
        z, s, f, v, q = state.reshape(5, -1)
        outflow = v ** (1 / alpha)
        return np.concatenate(
            [
                (A + np.tensordot(u, B, 1)) @ z + C @ u,
                z - kappa * s - gamma * (f - 1),
                s,
                (f - outflow) / tau,
                (f * (1 - (1 - rho) ** (1 / f)) / rho - outflow * q / v) / tau,
            ]
        )

    states = [np.repeat([0.0, 0, 1, 1, 1], len(A))]
    edges = [0, *(1 + np.flatnonzero(np.diff(inputs, axis=0).any(axis=1))), len(inputs)]
    for first, last in pairwise(edges):
        times = step * np.arange(last - first + 1)
        options = {"t_eval": times[1:], "args": (inputs[first],), "rtol": 1e-6, "atol": 1e-8}
        states.extend(solve_ivp(change, times[[0, -1]], states[-1], "LSODA", **options).y.T)
    v, q = np.reshape(states[every::every], (-1, 5, len(A))).transpose(1, 0, 2)[3:]
    if observation == "cbv":
        return 100 * (1 - v).T
    return 2 * (7 * rho * (1 - q) + 2 * (1 - q / v) + (2 * rho - 0.2) * (1 - v)).T


@pytest.fixture(scope="session")
def reference():
    return reference_signals


@pytest.fixture(scope="session")
def experiment():
    """BOLD at a TR of 2 s, and its events: `go` enters V1, which feeds V5; `look` triples that."""
    rng = np.random.default_rng(0)
    onsets = np.arange(10, 580, 24) + rng.integers(0, 8, 24)
    events = pd.DataFrame(
        [(onset, rng.integers(2, 10), "go") for onset in onsets]
        + [(onset, 96, "look") for onset in (100, 292, 484)],
        columns=["onset", "duration", "trial_type"],
    )
    inputs, times = np.zeros((600, 2)), np.arange(600) - 2  # scan k is at the end of step 2k + 1
    for onset, duration, kind in events.itertuples(index=False):
        inputs[(times >= onset) & (times < onset + duration), int(kind == "look")] = 1
    A, B = 0.8 * np.array([[-1, 0], [0.2, -1]]), np.zeros((2, 2, 2))
    B[1, 1, 0] = 0.8 * 0.4
    C = np.array([[0.12, 0], [0, 0]])
    parameters = PRIOR_MEAN * [[1.1, 0.95, 1.1, 1, 1], [0.9, 1.05, 0.9, 1, 1]]
    clean = reference_signals(inputs, 1.0, 2, A, B, C, parameters, "bold")
    signals = 500 + clean + rng.normal(0, 0.06, clean.shape) + np.linspace(0, 0.5, 300)
    return pd.DataFrame(signals.T, columns=["V1", "V5"]), events
