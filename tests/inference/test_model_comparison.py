import numpy as np
import pytest
from scipy import stats

from dcmcore.errors import InputError
from dcmcore.inference.model_comparison import (
    exceedance_probabilities,
    fixed_effects,
    random_effects,
)


def test_exceedance_matches_the_beta_distribution_and_sampling():
    assert exceedance_probabilities(np.array([7.0, 3.5]))[0] == pytest.approx(
        stats.beta(7, 3.5).sf(0.5), abs=1e-4
    )
    counts = np.array([0.4, 5.0, 6.0, 2.0])
    draws = np.random.default_rng(0).dirichlet(counts, 200_000).argmax(axis=1)
    np.testing.assert_allclose(
        exceedance_probabilities(counts), np.bincount(draws) / 2e5, atol=4e-3
    )


def test_one_outlier_decides_fixed_effects_but_not_random_effects():
    energy = np.array([[30.0, 0]] * 9 + [[0, 1000]])
    assert fixed_effects(energy).argmax() == 1
    result = random_effects(energy)
    np.testing.assert_allclose(result.counts, [10, 2])
    # With certain assignments both evidences have a closed form: B(10, 2) and 2^-10.
    assert result.omnibus_risk == pytest.approx(2.0**-10 / (2.0**-10 + 1 / 110))


def test_failed_fits_are_refused():
    with pytest.raises(InputError, match="failed fits"):
        random_effects(np.array([[0, np.nan]]))
