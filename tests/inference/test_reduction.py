from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from dcmcore.inference.laplace import Gaussian, invert
from dcmcore.inference.likelihood import GaussianErrors
from dcmcore.inference.reduction import Evidence, inclusion


def linear_problem(seed, n):
    rng = np.random.default_rng(seed)
    design = rng.standard_normal((40, n + 1))
    data = design @ (np.arange(n + 1) % 2) + rng.standard_normal(40)
    prior = Gaussian.independent(np.zeros(n + 1), np.full(n + 1, 9.0))
    noise = Gaussian.independent([0], [0])
    fit = invert(GaussianErrors(data, lambda p: design @ p), prior, noise, tolerance=1e-9)
    return design, data, Evidence.of(fit, prior, np.arange(n))  # the last one is a nuisance


@given(st.integers(0, 999))
def test_inclusion_matches_the_exact_evidence_of_every_reduced_model(seed):
    design, data, evidence = linear_problem(seed, 3)
    models = np.array(list(product([0, 1], repeat=3)))
    exact = [
        stats.multivariate_normal(
            design[:, :3] @ (0.5 * model), design * np.append(2 * model, 9) @ design.T + np.eye(40)
        ).logpdf(data)
        + np.log(np.where(model, 0.3, 0.7)).sum()
        for model in models
    ]
    ours = inclusion(evidence, np.full(3, 0.5), np.full(3, 2.0), 0.3).probability
    assert ours == pytest.approx(special.softmax(exact) @ models, abs=1e-3)


def test_the_search_beyond_ten_parameters_is_close_to_the_full_sum():
    evidence, models = linear_problem(0, 13)[2], np.array(list(product([0.0, 1], repeat=13)))
    exact = special.softmax(evidence.under(models, models)[0]) @ models
    assert inclusion(evidence, np.ones(13), np.ones(13), 0.5).probability == pytest.approx(
        exact, abs=0.03
    )
