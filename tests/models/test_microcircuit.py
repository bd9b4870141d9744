import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dcmcore.models.microcircuit import equations as circuit
from dcmcore.models.microcircuit.simulator import simulate
from dcmcore.models.microcircuit.stability import SLOWEST_DECAY, is_stable, strain

HZ = np.arange(1.0, 41.0)
SEEDS = st.integers(0, 10_000)


def drawn(seed, spread=1.0):
    return np.random.default_rng(seed).normal(0, spread * np.sqrt(circuit.PRIOR_VARIANCE))


def spectrum(parameters):
    return np.exp(circuit.log_spectrum(parameters[None], HZ, circuit.cosines(HZ))[0][0])


def matrices(parameters):
    """Rates, the couplings at rest as (target, source), and the delay: written out afresh."""
    values = circuit.TABLE_1 * np.exp(parameters[:16])
    g = [None, *values[4:14]]
    links = [
        [-g[1], -g[2], -g[3], 0],
        [g[8], -g[7], 0, 0],
        [g[5], 0, -g[4], g[6]],
        [0, 0, -g[9], -g[10]],
    ]
    return values[:4], np.array(links) * values[14] / 4, values[15]


def slowest_pole(parameters):
    """The largest real part, with the delay as a Padé approximant of order 4."""
    k, links, delay = matrices(parameters)
    series = np.array([1 / 1680, 1 / 84, 3 / 28, 1 / 2, 1])
    a, b, c, d = (np.kron(m, np.eye(4)) for m in signal.tf2ss(series * [1, -1, 1, -1, 1], series))
    drive, zeros = k[:, None] * links, np.zeros((4, 16))
    jacobian = np.block(
        [
            [np.zeros((4, 4)), np.eye(4), zeros],
            [drive @ d - np.diag(k**2), -2 * np.diag(k), drive @ c],
            [b / delay, zeros.T, a / delay],
        ]
    )
    return np.linalg.eigvals(jacobian).real.max()


def test_without_delay_it_agrees_with_spm():
    spm = json.loads((Path(__file__).parents[1] / "data/microcircuit_no_delay.json").read_text())
    parameters = np.zeros(len(circuit.PARAMETERS))
    parameters[circuit.DELAY] = -50
    ours = circuit.transfer_functions(parameters[None], HZ)[0, 1]
    np.testing.assert_allclose(ours, np.array(spm["H_re"]) + 1j * np.array(spm["H_im"]), atol=1e-6)
    # SPM adds two equal noise terms, which one channel cannot tell apart.
    parameters[circuit.NOISE] = np.log(2)
    np.testing.assert_allclose(spectrum(parameters), spm["csd"], rtol=1e-6)


@given(SEEDS)
def test_spectrum_equals_a_matrix_solution(seed):
    parameters = drawn(seed)
    k, links, delay = matrices(parameters)
    systems = [np.diag((z + k) ** 2 / k) - links * np.exp(-z * delay) for z in 2j * np.pi * HZ]
    transfer = 512 * np.linalg.inv(systems)[:, :, 0]
    np.testing.assert_allclose(circuit.transfer_functions(parameters[None], HZ)[0], transfer.T)
    gain = np.abs(transfer @ circuit.output_weights(parameters)) ** 2
    expected = gain * circuit.input_spectrum(parameters, HZ) + circuit.noise_spectrum(
        parameters, HZ
    )
    np.testing.assert_allclose(spectrum(parameters), expected)


@given(SEEDS)
def test_slopes_equal_central_differences(seed):
    parameters, steps = drawn(seed), 1e-6 * np.eye(len(circuit.PARAMETERS))
    numeric = [np.log(spectrum(parameters + h) / spectrum(parameters - h)) / 2e-6 for h in steps]
    slopes = circuit.log_spectrum(parameters[None], HZ, circuit.cosines(HZ))[1][0]
    np.testing.assert_allclose(slopes, numeric, atol=1e-5, rtol=1e-5)


def test_stability_and_strain_agree_with_eigenvalues():
    circuits = np.array([drawn(seed, spread=2.5) for seed in range(500)])
    poles = np.array([slowest_pole(parameters) for parameters in circuits])
    stable = poles < 0
    assert 50 < stable.sum() < 450
    np.testing.assert_array_equal(is_stable(circuits), stable)
    expected = np.maximum(np.log(SLOWEST_DECAY / -poles[stable]), 0)
    assert np.count_nonzero(expected) > 5
    np.testing.assert_allclose(strain(circuits[stable])[0], expected, atol=1e-4)

    strained = circuits[stable][np.flatnonzero(expected > 0.1)[0]]
    steps = 1e-6 * np.eye(strained.size)
    numeric = (strain(strained + steps)[0] - strain(strained - steps)[0]) / 2e-6
    np.testing.assert_allclose(strain(strained[None])[1][0], numeric, rtol=1e-2, atol=1e-2)


@pytest.mark.parametrize(
    ("sfreq", "drift"), [(256, [0, 0, 0]), (200, [0.5, 0, 0]), (256, [0, 0.5, 1])]
)
def test_a_long_simulation_has_the_predicted_spectrum(sfreq, drift):
    parameters = drawn(1)
    parameters[[circuit.INPUT, circuit.NOISE]] -= [7, 9]  # small enough to be linear
    course = np.tile(np.array(drift, float), (600 * sfreq, 1))
    recorded = simulate(parameters, course, sfreq, np.random.default_rng(0), HZ)
    measured = signal.welch(recorded, sfreq, nperseg=2 * sfreq)[1][2:81:2]
    errors = np.log(measured / spectrum(parameters + np.array(drift) @ circuit.CHANGE_EFFECT[:3]))
    assert abs(errors.mean()) < 0.03
    assert errors.std() < 0.07  # sampling alone gives 0.042
