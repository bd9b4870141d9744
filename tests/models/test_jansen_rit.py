"""The integrator and the parameters' wiring, against solutions made in other ways."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, stats

from dcmcore.dcm.evoked.simulate import simulate_evoked
from dcmcore.errors import InputError
from dcmcore.signals.cosines import cosine_basis

TIMES = np.arange(40) * 0.0075
NETWORK = {"forward": ["A -> B"], "backward": ["B -> A"], "lateral": ["A -> B", "B -> C"]}
VALUES = {
    "forward A -> B": 90,
    "backward B -> A": 40,
    "lateral A -> B": 9,
    "lateral B -> C": 30,
    "delay A -> B": 0.0131,
    "delay B -> A": 0.0207,
    "input A": 6,  # large enough to bend the sigmoids
    "amplitude B": 5,
    "time_constant C": 0.011,
    "input_shape": 2.5,
    "input_rate": 30,
    "fluctuation 3 Hz": 1.5,
    "gain A -> B in odd": 0.5,
    "gain C in odd": 1.4,
    "output_scale C": -2,
}


def simulated(values=VALUES, times=TIMES, **options):
    setup = {"regions": list("ABC"), "inputs": ["A"], "conditions": ["usual", "odd"]}
    return simulate_evoked(NETWORK, times, values=values, **setup, **options).values


def euler(link_gain, region_gain, step):
    """Eq. 2.16 as printed, with matrices indexed (target, source)."""
    forward, backward, lateral = np.zeros((3, 3, 3))
    forward[1, 0], lateral[1, 0] = 90 * link_gain, 9 * link_gain
    backward[0, 1], lateral[2, 1] = 40, 30
    delay = np.full((3, 3), 0.016)
    delay[1, 0], delay[0, 1] = 0.0131, 0.0207
    lags, lag = np.rint(delay / step).astype(int), round(0.002 / step)
    tau = np.array([[0.008, 0.008, 0.011]] * 3 + [[0.016] * 3])
    height = np.array([[4, 5, 4 * region_gain]] * 3 + [[32] * 3])
    t = step * np.arange(round(TIMES[-1] / step) + 1)
    u = stats.gamma.pdf(t, 2.5, scale=1 / 30) + 1.5 * np.cos(6 * np.pi * t) * (t >= 0)
    x, v = np.zeros((2, 4, 3))  # x1, x2, x7, x3
    rates = np.zeros((t.size + lags.max(), 3, 3))  # negative indices read the zeros at the end
    x0 = np.zeros((t.size, 3))
    for n in range(t.size):
        x0[n] = x[1] - x[3]
        rates[n] = 1 / (1 + np.exp(-0.56 * np.array([x0[n], x[0], x[2]]))) - 0.5
        far, (s0, s1, s7) = rates[n - lags, 0, np.arange(3)], rates[n - lag]
        up, down = ((forward + lateral) * far).sum(1), ((backward + lateral) * far).sum(1)
        push = np.array(
            [up + 128 * s0 + [6 * u[n], 0, 0], down + 102.4 * s1, down + 32 * s0, 32 * s7]
        )
        x, v = x + step * v, v + step * (height / tau * push - 2 * v / tau - x / tau**2)
    return x0[np.rint(TIMES / step).astype(int)].T * [[1], [1], [-2]]


def relative_error(ours, reference):
    return (np.abs(ours - reference).max(axis=-1) / np.abs(reference).max(axis=-1)).max()


@pytest.mark.parametrize(("condition", "gains"), [(0, (1, 1)), (1, (0.5, 1.4))])
def test_agrees_with_the_printed_equations(condition, gains):
    extrapolated = 2 * euler(*gains, 5e-5) - euler(*gains, 1e-4)
    assert relative_error(simulated()[condition], extrapolated) < 5e-4


def test_error_falls_with_the_fourth_power_of_the_step():
    exact = simulated(substeps=32)
    errors = np.array([relative_error(simulated(substeps=n), exact) for n in (1, 2, 4)])
    assert errors[0] < 5e-4
    assert (errors[:-1] / errors[1:] > 11).all()


def test_converges_with_an_infinite_onset_and_a_stop_between_steps():
    setup = {"values": VALUES | {"input_shape": 0.5}, "input_duration": 0.1013}
    exact = simulated(substeps=32, **setup)
    coarse, fine = (relative_error(simulated(substeps=n, **setup), exact) for n in (1, 4))
    assert fine < coarse / 10 < 1e-4


def test_a_faint_response_has_the_closed_form_transfer_function():
    times = np.arange(2000) * 0.001
    values = {"input A": 1e-4, "input_shape": 3}
    response = simulate_evoked({}, times, regions=["A"], inputs=["A"], values=values).values.ravel()
    s = 2j * np.pi * np.arange(40) / 2
    he, hi = 4 / 0.008 / (s + 1 / 0.008) ** 2, 32 / 0.016 / (s + 1 / 0.016) ** 2
    relay = 0.14 * np.exp(-0.002 * s)
    loop = (he * he * 128 * 102.4 - hi * he * 32 * 32) * relay**2
    expected = 1e-4 * (16 / (s + 16)) ** 3 * he * he * 102.4 * relay / (1 - loop)
    np.testing.assert_allclose(fft.rfft(response)[:40] * 0.001, expected, rtol=2e-3)


@given(st.floats(0.005, 0.06))
def test_nothing_arrives_before_the_delay(delay):
    times = np.arange(100) * 0.001
    response = simulated({"delay A -> B": delay}, times, onset=0.01)[0]
    assert not response[0, times <= 0.01].any()
    assert not response[1, times <= 0.01 + delay - 0.002].any()
    assert response[1, times > 0.02 + delay].all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"delay A -> B": 0.001}, "Raise `substeps`"),
        ({"forward A -> B": 0}, "must be positive"),
        ({"forward A->B": 1}, "Did you mean 'forward A -> B'"),
    ],
)
def test_unusable_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        simulated(values)


def test_cosine_basis_is_the_orthonormal_dct():
    expected = fft.dct(np.eye(17), norm="ortho", axis=0)[:5]
    np.testing.assert_allclose(cosine_basis(17, 5), expected, atol=1e-14)
