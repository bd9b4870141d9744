import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from dcmcore.errors import DataWarning, InputError
from dcmcore.measures.asymmetry import granger_asymmetry, leading_channel, pool_asymmetry
from dcmcore.measures.options import MeasureOptions
from dcmcore.measures.problem import MeasureInput
from dcmcore.measures.synchrony import generalised
from dcmcore.signals.seizure_power import seizure_regressor
from dcmcore.signals.spike_average import spike_delays


def henon(coupling, n=1000):
    """Two Hénon maps, the first driving the second (Schiff et al. 1996)."""
    x, y = [0.1, 0.2], [0.3, 0.1]
    for _ in range(n + 200):
        y.append(1.4 - (coupling * x[-1] + (1 - coupling) * y[-1]) * y[-1] + 0.3 * y[-2])
        x.append(1.4 - x[-1] ** 2 + 0.3 * x[-2])
    return np.array([x, y])[None, :, -n:]


def test_synchrony_is_larger_from_the_driver():
    assert np.nanmax(np.abs(generalised(MeasureInput(henon(0))))) < 0.05
    weak = generalised(MeasureInput(henon(0.3)))
    assert weak[0, 1] > 0.4 and weak[1, 0] < 0.1
    assert np.nanmin(generalised(MeasureInput(henon(0.8)))) > 0.95


@given(seed=st.integers(0, 1000), trials=st.integers(1, 2), dimension=st.integers(1, 4))
def test_synchrony_matches_its_definition(seed, trials, dimension):
    values = np.random.default_rng(seed).normal(size=(trials, 2, 70)).cumsum(axis=2)
    values -= values.mean(axis=2, keepdims=True)
    windows = np.lib.stride_tricks.sliding_window_view(values, dimension, axis=2)
    x, y = windows.swapaxes(0, 1).reshape(2, -1, dimension)
    trial, time = np.divmod(np.arange(len(x)), windows.shape[2])
    close = (trial == trial[:, None]) & (np.abs(time - time[:, None]) <= 2 * dimension)
    neighbours = np.where(close, np.inf, cdist(y, y)).argsort(axis=1)[:, :3]
    squared = cdist(x, x, "sqeuclidean")
    given_y = np.take_along_axis(squared, neighbours, 1).mean(axis=1)
    expected = np.mean(1 - given_y / (squared.sum(axis=1) / (len(x) - 1)))
    ours = generalised(MeasureInput(values, options=MeasureOptions(order=dimension, neighbours=3)))
    assert ours[0, 1] == pytest.approx(expected)


@pytest.mark.parametrize(("n", "message"), [(60, "too few"), (100_001, "at most")])
def test_synchrony_limits(n, message):
    with pytest.raises(InputError, match=message):
        generalised(MeasureInput(np.random.default_rng(0).normal(size=(1, 2, n))))


def lagged_pair(seed, strength, n=300):
    values = np.random.default_rng(seed).normal(size=(2, n))
    values[0, 1:] += strength * values[1, :-1]
    return values


def test_asymmetry_matches_least_squares():
    values = lagged_pair(0, 0.6)

    def variance(target, sources):
        past = [values[source, 2 - lag : -lag] for source in sources for lag in (1, 2)]
        return np.linalg.lstsq(np.column_stack([*past, np.ones(298)]), values[target, 2:])[1][0]

    influence = [np.log(variance(target, [target]) / variance(target, [0, 1])) for target in (0, 1)]
    result = granger_asymmetry(values, order=2, n_surrogates=199)
    assert result["value"][1, 0] == pytest.approx(influence[0] - influence[1])
    assert result["value"][0, 1] == -result["value"][1, 0]
    assert leading_channel(result) == 1


@pytest.mark.parametrize(
    ("links", "driver"),
    [(["ba", "ac"], "b"), (["ba"], None), (["ac", "bc"], None), (["ab", "bc", "ca"], None)],
)
def test_a_driver_must_reach_every_channel(links, driver):
    names = list("abc")
    p_value = [[0.01 if a + b in links else 0.04 for b in names] for a in names]
    tested = xr.DataArray(p_value, {"source": names, "target": names}).to_dataset(name="p_value")
    assert leading_channel(tested) == driver


def test_pooling_averages_and_keeps_its_level():
    sessions = [granger_asymmetry(lagged_pair(k, 0), n_surrogates=39, seed=k) for k in range(40)]
    pooled = [pool_asymmetry(sessions[k : k + 2]) for k in range(0, 40, 2)]
    assert sum(leading_channel(one) is not None for one in pooled) <= 3
    np.testing.assert_allclose(pooled[0]["null"], (sessions[0]["null"] + sessions[1]["null"]) / 2)
    with pytest.raises(InputError, match="same channels"):
        pool_asymmetry([sessions[0], granger_asymmetry(lagged_pair(0, 0), n_surrogates=9)])


def test_regressor_follows_the_band_only():
    times = np.arange(0, 120, 1 / 200)
    seizure, artefact = (times > 30) & (times < 50), (times > 80) & (times < 100)
    eeg = np.random.default_rng(0).normal(size=times.size)
    eeg += 2 * seizure * np.sin(2 * np.pi * 8 * times) + 5 * artefact * np.sin(
        2 * np.pi * 50 * times
    )
    regressor = seizure_regressor(1e-6 * eeg[None], sfreq=200)
    assert regressor.sel(time=slice(32, 48)).mean() == pytest.approx(1, abs=0.05)
    assert np.abs(regressor.sel(time=slice(52, None))).max() < 0.1
    assert regressor.interp(time=[30, 50]).values == pytest.approx(0.5, abs=0.1)


def test_regressor_warns_without_seizures():
    with pytest.warns(DataWarning, match="no seizures"):
        seizure_regressor(np.random.default_rng(0).normal(size=(1, 60_000)), sfreq=100)


@pytest.mark.parametrize("sign", [1, -1])
def test_delays_between_samples(sign):
    rng, times = np.random.default_rng(0), np.arange(0, 10, 1 / 500)
    spikes = np.cumsum(rng.uniform(0.12, 0.2, 55))
    delays = np.array([0.0033, 0, -0.0071])
    lags = times - delays[:, None, None] - spikes[:, None]
    data = np.exp(-0.5 * (lags / 0.006) ** 2).sum(axis=1) * [[-1], [sign], [1]]
    result = spike_delays(data + rng.normal(0, 0.01, data.shape), 1, sfreq=500)
    assert result["n_spikes"] == 55
    np.testing.assert_allclose(result["delay"], delays, atol=2e-4)
    with pytest.raises(InputError, match="no spike"):
        spike_delays(data, 1, sfreq=500, threshold=50)
