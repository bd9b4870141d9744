import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from dcmcore.inference.laplace import Gaussian, invert
from dcmcore.inference.likelihood import GaussianErrors

DATA = Path(__file__).parents[1] / "data"
KNOWN_NOISE = Gaussian.independent([2.0], [0.0])


@pytest.mark.parametrize("name", ["exp1", "exp2", "exp2_fixedc", "linear2"])
def test_agrees_with_spm12(name):
    spm = json.loads((DATA / f"laplace_{name}.json").read_text())
    t = np.array(spm["t"])

    def predict(p):
        if name == "linear2":
            return p[0] + p[1] * t + p[2] * t**2
        return np.exp(p[0]) * np.exp(-np.exp(p[1]) * t) + np.exp(p[2])

    fit = invert(
        GaussianErrors(np.array(spm["y"]), predict, group_sizes=[sum(q) for q in spm["Q_diag"]]),
        Gaussian(np.array(spm["pE"], float), np.array(spm["pC"], float)),
        Gaussian(np.atleast_1d(spm["hE"]).astype(float), np.atleast_2d(spm["hC"]).astype(float)),
    )
    sd = np.sqrt(np.diag(spm["Cp"]))
    assert fit.converged
    assert fit.free_energy == pytest.approx(spm["F"], abs=0.01)
    assert fit.trace[-1] == fit.free_energy > fit.trace[0]
    assert np.all(np.abs(fit.mean - spm["Ep"]) <= 0.05 * sd)
    np.testing.assert_allclose(fit.covariance, spm["Cp"], rtol=0.01)
    np.testing.assert_allclose(fit.log_precision, spm["Eh"], atol=0.01)


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_free_energy_of_a_linear_model_is_its_log_evidence(seed, rank):
    rng = np.random.default_rng(seed)
    design, root = rng.standard_normal((20, 4)), rng.standard_normal((4, rank))
    prior, data = Gaussian(rng.standard_normal(4), root @ root.T), rng.standard_normal(20)
    fit = invert(GaussianErrors(data, lambda p: design @ p), prior, KNOWN_NOISE, tolerance=1e-7)
    marginal = design @ prior.covariance @ design.T + np.exp(-2) * np.eye(20)
    exact = multivariate_normal(design @ prior.mean, marginal).logpdf(data)
    assert fit.free_energy == pytest.approx(exact, abs=1e-4)


def test_tempering_scales_the_precision_of_the_data():
    likelihood = GaussianErrors(np.ones(10), lambda p: np.full(10, p[0]))
    fit = invert(likelihood, Gaussian.independent([0], [1]), KNOWN_NOISE, beta=0.25)
    assert fit.covariance[0, 0] == pytest.approx(1 / (1 + 0.25 * 10 * np.exp(2)))


def unsolvable(_):
    raise np.linalg.LinAlgError


@pytest.mark.parametrize("beyond", [lambda _: None, lambda _: np.full(10, np.nan), unsolvable])
def test_a_forbidden_region_rejects_steps_and_is_not_called_convergence(beyond):
    def predict(p):
        return beyond(p) if p[0] > 0.5 else np.full(10, p[0])

    likelihood = GaussianErrors(np.ones(10), predict, lambda _: np.ones((1, 10)))
    prior = Gaussian.independent([0], [1])
    fit = invert(likelihood, prior, KNOWN_NOISE)
    assert 0.45 < fit.mean[0] <= 0.5
    assert not fit.converged

    outside = invert(likelihood, prior, KNOWN_NOISE, start=np.array([1.0]))
    assert outside.failed
    assert np.isnan(outside.free_energy)
