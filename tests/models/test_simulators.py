import numpy as np
import pytest
from statsmodels.tsa.api import VAR

import dcmcore


def test_statsmodels_recovers_the_coefficients_in_the_stated_direction():
    coefficients = np.array([[[0.5, 0.6], [0, 0.3]], [[-0.2, 0], [0.1, 0]]])
    data = dcmcore.simulate_autoregression(coefficients, 100)
    fitted = VAR(data.values.T).fit(2).coefs  # (lag, target, source)
    np.testing.assert_allclose(fitted.swapaxes(1, 2), coefficients, atol=0.02)


def test_a_population_is_changed_by_its_source_only():
    alone, linked = (dcmcore.simulate_populations([[0, k], [0, 0]], 2) for k in (0, 500))
    np.testing.assert_allclose(alone[0], linked[0], atol=1e-6)
    assert abs(alone[1] - linked[1]).max() > 0.1


def test_a_follower_takes_the_sign_of_its_gain():
    fmri, _ = dcmcore.simulate_absences(["a", "b", "c"], gains=[0.5, -0.5], duration=900)
    with_driver = np.corrcoef(fmri)[0]
    assert with_driver[1] > 0.5 and with_driver[2] < -0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dcmcore.simulate_autoregression([[[1.1]]]), "unstable"),
        (lambda: dcmcore.simulate_autoregression([[0.5]]), "lag, source, target"),
        (lambda: dcmcore.simulate_autoregression([[[0.5]]], 1e9), "duration must"),
        (lambda: dcmcore.simulate_populations(np.zeros((2, 2)), G=[1, 2, 3]), "Give G as"),
        (lambda: dcmcore.simulate_populations([[0]], 1, channels=["a", "b"]), "different names"),
        (lambda: dcmcore.simulate_absences(["a"], vessels=[1, 2]), "vessels must"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(dcmcore.InputError, match=message):
        call()
