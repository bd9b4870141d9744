"""Inputs with their own onset and width, and input time series."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dcmcore
from dcmcore.errors import InputError

TIMES, FINE = np.arange(60) / 125, np.arange(0, 1.5, 0.0005)
FAINT = 1e-4  # keeps the network linear


def simulate(network=None, regions=("A",), **options):
    return dcmcore.simulate_evoked(network or {"inputs": ["A"]}, TIMES, regions=regions, **options)


def test_a_series_in_any_unit_gives_what_the_same_bump_or_gamma_input_gives():
    bump = pd.Series(7 * stats.norm.pdf(FINE, 0.1, 0.02), FINE)
    expected = simulate(stimuli={"s": {"onset": 0.1, "width": 0.02}})
    np.testing.assert_allclose(simulate(stimuli={"s": bump}), expected, atol=1e-4)
    gamma = {"times": FINE, "values": stats.gamma.pdf(FINE, 3, scale=1 / 16)}
    np.testing.assert_allclose(simulate(stimuli={"s": gamma}), simulate(input_shape=3), atol=1e-4)


def test_each_stimulus_reaches_its_own_regions_and_has_its_own_gain():
    stimuli = {"early": {"onset": 0.08}, "late": {"onset": 0.24}}
    values = {"input early -> A": FAINT, "input late -> B": FAINT, "gain late in odd": 3}
    network = {"inputs": {"early": "A", "late": "B"}}
    usual, odd = simulate(
        network, ["A", "B"], stimuli=stimuli, values=values, conditions=["usual", "odd"]
    ).values
    np.testing.assert_allclose(usual[1, 20:], usual[0, :-20], atol=1e-4 * usual.max())
    np.testing.assert_allclose(odd, usual * [[1], [3]], atol=1e-4 * usual.max())


@pytest.mark.filterwarnings("ignore::dcmcore.DataWarning")
def test_onset_and_width_are_fitted():
    data = simulate(stimuli={"s": {"onset": 0.15, "width": 0.04}})
    data += np.random.default_rng(0).normal(0, 0.02 * float(data.std()), data.shape)
    guess = {"s": {"onset": 0.11, "width": 0.03}}
    fit = dcmcore.fit_evoked(data, {"one": {"inputs": ["A"]}}, stimuli=guess, starts=2)
    np.testing.assert_allclose(
        fit["estimate"].sel(parameter=["onset s", "width s"])[0], [0.15, 0.04], rtol=0.12
    )


@pytest.mark.parametrize(
    ("stimuli", "inputs", "message"),
    [
        ({"s": {"onset": 60}}, ["A"], "in seconds"),
        ({"s": {}}, ["A"], "either an `onset`"),
        ({"s": {"times": [0, 0], "values": [1, 1]}}, ["A"], "must rise"),
        ({"A": {"onset": 0.1}}, ["A"], "both a region and a stimulus"),
        ({"tone": {"onset": 0.1}}, {"tones": "A"}, "Did you mean 'tone'"),
        ({}, {"tone": "A"}, "names none"),
    ],
)
def test_mistakes(stimuli, inputs, message):
    with pytest.raises(InputError, match=message):
        dcmcore.fit_evoked(simulate(), {"one": {"inputs": inputs}}, stimuli=stimuli)
