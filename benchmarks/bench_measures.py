"""The causality measures beside their peers: python benchmarks/bench_measures.py"""

from functools import partial
from itertools import permutations

import infomeasure
import numpy as np
from mne_connectivity import phase_slope_index
from statsmodels.tsa.api import VAR
from timing import compare, growth

import dcmcore
from dcmcore.models import autoregressive

RNG = np.random.default_rng(0)
X = autoregressive.simulate(autoregressive.coefficients(4), 2048, RNG)
X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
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


if __name__ == "__main__":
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
