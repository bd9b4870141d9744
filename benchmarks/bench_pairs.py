"""Simulation, the published DCM and the innovation method: python benchmarks/bench_pairs.py"""

import numpy as np
from timing import compare, growth, peak_megabytes, seconds

import dcmcore
from dcmcore.config.loading import load_config
from dcmcore.dcm.coupling.spectral.inversion import (
    fit_spectral_models,
    measure_spectrum,
    sampling_error,
)
from dcmcore.dcm.coupling.spectral.model import SpectralModel, spectral_parts
from dcmcore.dcm.coupling.spectral.options import SpectralOptions
from dcmcore.models.wendling import simulator as wendling_simulator
from dcmcore.models.wendling.equations import WendlingNetwork
from dcmcore.models.wendling.tuning import random_network
from dcmcore.studies.model_selection.signals import pair_network

RNG, FREQUENCIES = np.random.default_rng(0), np.arange(1.0, 65)
NETWORKS = [
    pair_network(s.model_dump(), {}) for s in load_config().model_selection.scenarios.values()
]
TRIALS = [wendling_simulator.simulate(network, 16, RNG) for network in NETWORKS]


def report(title, time, target):
    print(
        f"{title}: {1e3 * time:.3g} ms (target {1e3 * target:g} ms: {'met' if time <= target else 'MISSED'})"
    )


def numpy_simulation(network, inputs, substeps=8):
    """Heun's method on NumPy arrays: the baseline, since no peer on PyPI has this model."""
    A, B, G, a, b, g, a_d, _ = network.populations.T
    rates, step = np.array([a, a, g, b, a_d]), 1 / 256 / substeps

    def firing(v):
        return 5 / (1 + np.exp(0.56 * (6 - v)))

    def flow(state, held):
        x1, x2, x4, x5, x11 = state[:5]
        own, drive = A * firing(x2 - 33.8 * x5 - x4), held + x11 @ network.coupling
        fast = G * 121.5 * firing(40.5 * x1 - 13.5 * x5)
        forces = np.array(
            [own, A * (108 * firing(135 * x1) + drive), fast, B * firing(33.8 * x1), own]
        )
        return np.vstack([state[5:], rates * (forces - 2 * state[5:] - rates * state[:5])])

    state, potentials = wendling_simulator.rest_state(network).T, []
    for held in np.repeat(inputs, substeps, axis=0):
        potentials.append(state[1] - 33.8 * state[3] - state[2])
        first = flow(state, held)
        state = state + step / 2 * (first + flow(state + step * first, held))
    return np.array(potentials[::substeps]).T


if __name__ == "__main__":
    inputs = 90 + 30 * np.random.default_rng(1).standard_normal((512, 2))
    compare(
        "Simulating a pair for 2 s",
        lambda: wendling_simulator.simulate(NETWORKS[0], 2, np.random.default_rng(1), run_in=0),
        "NumPy",
        lambda: numpy_simulation(NETWORKS[0], inputs),
        1e-8,
    )
    model, general = (
        SpectralModel("M2", FREQUENCIES, {}),
        WendlingNetwork.of([[0, 500], [0, 0]], A=5, B=3, G=20),
    )
    compare(
        "A pair's cross-spectrum",
        lambda: model.predict(np.zeros(10)),
        "NumPy",
        lambda: spectral_parts(general.cross_spectrum(FREQUENCIES)).ravel(),
        1e-10,
    )
    spectra = [
        (measure_spectrum(t, 256, FREQUENCIES), sampling_error(t, 256, FREQUENCIES)) for t in TRIALS
    ]
    spent = seconds(
        lambda: [
            fit_spectral_models(*s, FREQUENCIES, "dcm", SpectralOptions(), RNG) for s in spectra
        ]
    )
    report("One variational run, mean of nine scenarios", spent / (4 * len(spectra)), 0.005)
    spent = seconds(lambda: [dcmcore.compare_models(trial, sfreq=256) for trial in TRIALS], 3)
    report(
        "Innovation method, four models of 16 s, mean of nine scenarios", spent / len(TRIALS), 0.2
    )
    print(
        f"  peak memory {peak_megabytes(lambda: dcmcore.compare_models(TRIALS[0], sfreq=256)):.1f} MB"
    )
    long = wendling_simulator.simulate(NETWORKS[1], 160, RNG)
    growth(
        "Innovation method, seconds of data",
        lambda n: dcmcore.compare_models(long[:, : 256 * n], sfreq=256),
        16,
    )
    chain = wendling_simulator.simulate(random_network(np.eye(30, k=1), RNG), 16, RNG)
    growth("fit_network, channels", lambda n: dcmcore.fit_network(chain[:n], 256), 3)
