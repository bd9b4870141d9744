"""The causality measures beside their peers: python benchmarks/bench_measures.py"""

import logging
from functools import partial
from itertools import permutations

import infomeasure
import numpy as np
from mne_connectivity import phase_slope_index, spectral_connectivity_epochs
from spectral_connectivity import Connectivity, Multitaper
from statsmodels.tsa.api import VAR
from timing import compare, growth

import dcmcore
from dcmcore.models import autoregressive

RNG = np.random.default_rng(0)
X = autoregressive.simulate(autoregressive.coefficients(4), 2048, RNG)
X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
SPECTRUM = np.arange(5, 124)  # Hz; at the ends, tapers reach past the band
NOISE = RNG.standard_normal((10, 80, 20480))


def ours(data, measure, **options):
    return lambda: dcmcore.connectivity(data, measure, 256, **options).values


def statsmodels_granger(data, order):
    """One full fit, and one fit without each source."""
    full = np.diag(VAR(data.T).fit(order).sigma_u_mle)
    result = np.full((len(data), len(data)), np.nan)
    for source in range(len(data)):
        rest = np.delete(np.arange(len(data)), source)
        result[source, rest] = np.log(
            np.diag(VAR(data[rest].T).fit(order).sigma_u_mle) / full[rest]
        )
    return result


def statsmodels_tests(data, order):
    fit, result = VAR(data.T).fit(order), np.full((len(data), len(data)), np.nan)
    for source, target in permutations(range(len(data)), 2):
        result[source, target] = fit.test_causality(target, source).pvalue
    return result


def infomeasure_cte(**options):
    result = np.full((3, 3), np.nan)
    for source, target, other in permutations(range(3)):
        lengths = {"src_hist_len": 2, "dest_hist_len": 2, "cond_hist_len": 2}
        result[source, target] = infomeasure.conditional_transfer_entropy(
            X[source], X[target], cond=X[other], base=2, **lengths, **options
        )
    return result


def mne_phase_slope():
    segments = np.lib.stride_tricks.sliding_window_view(X, 64, axis=1)[:, ::32].swapaxes(0, 1)
    options = {"sfreq": 256, "mode": "fourier", "fmin": 20, "fmax": 120, "verbose": "error"}
    sources, targets = np.array(list(permutations(range(3), 2))).T
    result = np.full((3, 3), np.nan)
    result[sources, targets] = phase_slope_index(
        segments, indices=(sources, targets), **options
    ).get_data()[:, 0]
    return result


def mne_spectral_granger(trials, sources, targets):
    """From a state-space model of each pair's cross-spectrum."""
    options = {"sfreq": 256, "mode": "multitaper", "mt_bandwidth": 4, "verbose": "error"}
    pairs = sources[:, None].tolist(), targets[:, None].tolist()
    with np.errstate(divide="ignore"):  # it counts the cycles at 0 Hz
        result = spectral_connectivity_epochs(
            trials, method="gc", indices=pairs, fmin=0, gc_n_lags=5, **options
        )
    return result.get_data()[:, np.searchsorted(result.freqs, SPECTRUM)]


def wilson_spectral_granger(trials, sources, targets):
    """By factoring the cross-spectrum, with no model. Its rows are targets."""
    tapers = Multitaper(trials.transpose(2, 0, 1), 256, time_halfbandwidth_product=2)
    spectra = Connectivity.from_multitaper(tapers)
    values = spectra.pairwise_spectral_granger_prediction()[0]
    return values[np.searchsorted(spectra.frequencies, SPECTRUM)][:, targets, sources].T


def spectral_granger(n_channels):
    """Three estimators of one spectrum, so they agree only within sampling error."""
    terms = np.array([0.4 * np.eye(n_channels), -0.25 * np.eye(n_channels)])
    terms[0, 0, 1] = 0.4
    signals = dcmcore.simulate_autoregression(terms, 1000, seed=0).values
    trials = np.ascontiguousarray(signals.reshape(n_channels, -1, 256).swapaxes(0, 1))
    links = np.nonzero(~np.eye(n_channels, dtype=bool))

    def own():
        spectra = dcmcore.connectivity(trials, "fgci_p", 256, order=5, n_frequencies=129)
        return spectra.values[links][:, SPECTRUM]

    title = f"Spectral Granger, 1000 trials of {n_channels} × 256, peak {own().max():.2f}"
    for name, peer in (
        ("mne-connectivity", mne_spectral_granger),
        ("spectral_connectivity", wilson_spectral_granger),
    ):
        compare(title, own, name, partial(peer, trials, *links), 0.05, 10)


if __name__ == "__main__":
    logging.disable(logging.INFO)  # a peer logs each call
    spectral_granger(2)
    spectral_granger(16)
    wide = np.ascontiguousarray(NOISE[0, :64, :2048])
    for data, order, target in ((X, 3, 30), (wide, 8, 100)):
        title = f"Conditional Granger, {len(data)} × 2048, order {order}"
        peer = partial(statsmodels_granger, data, order)
        compare(title, ours(data, "wgci_c", order=order), "statsmodels", peer, 1e-9, target)
    compare(
        "Granger F-tests, 3 × 2048, order 3",
        lambda: dcmcore.granger_test(X, 256, order=3)["p_value"].values,
        "statsmodels",
        partial(statsmodels_tests, X, 3),
        1e-3,
    )
    box = partial(infomeasure_cte, approach="kernel", kernel="box", bandwidth=1.4)
    compare(
        "Box-kernel CTE, six links",
        ours(X, "cte", order=2, radius=0.7),
        "infomeasure",
        box,
        1e-3,
        10,
    )
    ksg = partial(infomeasure_cte, approach="ksg", k=4, noise_level=0)
    compare("KSG CTE, six links", ours(X, "cte_ksg", order=2), "infomeasure", ksg, 1e-3, 10)
    # The two differ slightly in their taper, and MNE's band leaves out its ends.
    compare(
        "PSI from segments",
        ours(X, "psi_oc_ft", band=(24, 116)),
        "mne-connectivity",
        mne_phase_slope,
        0.02,
    )
    growth("Granger, trials", lambda n: ours(NOISE[:n, :8, :2048], "wgci_c", order=8)(), 1)
    growth("Granger, samples", lambda n: ours(NOISE[0, :8, :n], "wgci_c", order=8)(), 2048)
    growth("Granger, channels", lambda n: ours(NOISE[0, :n, :2048], "wgci_c", order=8)(), 8)
    growth("KSG CTE, samples", lambda n: ours(NOISE[0, :3, :n], "cte_ksg", order=2)(), 1024)
