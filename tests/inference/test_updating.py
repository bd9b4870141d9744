"""The inference schemes, on models simple enough to have closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from dcmcore.inference.belief_updating import update_beliefs
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.smoothing import smooth
from dcmcore.inference.spectral_errors import (
    NOISE_PRIOR,
    AdditiveErrors,
    Prediction,
    ProportionalErrors,
)
from dcmcore.inference.volatility import Steps, invert_with_volatility
from dcmcore.signals.epoch_spectra import ESTIMATORS

DESIGN = np.array([np.ones(40), np.linspace(-1, 1, 40), np.cos(np.linspace(0, 6, 40))])
SHAPE = 4000.0  # so many periodograms that gamma errors are normal errors of the logarithm


def log_linear(parameters):
    return Prediction(parameters @ DESIGN, DESIGN, np.zeros(1), np.zeros((3, 1)))


def likelihood(power, shape=SHAPE, kind=ProportionalErrors):
    return kind(power[None], np.array([shape]), 1.0, log_linear)


def measured(parameters, rng, shape=SHAPE):
    return rng.gamma(shape, np.exp(parameters @ DESIGN) / shape)


@pytest.mark.parametrize("kind", [ProportionalErrors, AdditiveErrors])
def test_likelihood_is_the_named_density_and_its_score_the_slope(kind):
    parameters = np.array([0.3, -1.0, 0.5])
    power = measured(parameters, np.random.default_rng(0), 30)
    errors = likelihood(power, 30, kind)

    def density(at):
        expected = np.exp(at @ DESIGN)
        if kind is AdditiveErrors:
            return stats.norm.logpdf(power, expected, np.sqrt(np.mean(power**2) / 30)).sum()
        stirling = 40 / (12 * 30)  # what the saddlepoint form leaves out
        return stats.gamma.logpdf(power, 30, scale=expected / 30).sum() + stirling

    squares, offset = errors.misfit(parameters)
    ours = offset - (squares[0] + 40 * np.log(2 * np.pi)) / 2
    assert ours == pytest.approx(density(parameters), abs=1e-4)
    slope = [(density(parameters + h) - density(parameters - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(errors.slopes(parameters).score[0], slope, rtol=1e-5)


@pytest.mark.parametrize("jump", [0.0, 0.2, 3.0])
def test_volatility_and_evidence_agree_with_quadrature(jump):
    power = measured(np.array([jump, -jump, 0]), np.random.default_rng(1))
    belief = Gaussian.independent([0, 0, 0], [1e-3, 1e-3, 0.1])
    steps = Steps(np.array([0.01, 0.02, 0]), np.zeros(3, int))
    update = invert_with_volatility(likelihood(power), belief, steps, steps.resting)
    noise = np.eye(40) / SHAPE / np.exp(update.posterior.log_precision[0])

    def evidence(log_factor):
        prior = belief.covariance + np.exp(log_factor) * np.diag(steps.variance)
        return stats.multivariate_normal(cov=DESIGN.T @ prior @ DESIGN + noise).logpdf(
            np.log(power)
        )

    grid = np.linspace(-10, 10, 201)
    joint = np.exp([evidence(x) - evidence(update.log_factor[0]) for x in grid])
    joint *= stats.norm.pdf(grid, 0, 2)
    total = integrate.trapezoid(joint, grid)
    assert update.status == "converged"
    assert update.volatility.mean[0] == pytest.approx(joint @ grid / joint.sum(), abs=0.02)
    gain = update.free_energy - update.posterior.free_energy
    assert gain == pytest.approx(np.log(total), abs=0.02)


def test_each_group_has_its_own_volatility():
    power = measured(np.array([2.0, 0, 0]), np.random.default_rng(2))
    steps = Steps(np.array([0.01, 0.01, 0]), np.array([0, 1, 0]))
    belief = Gaussian.independent([0, 0, 0], [1e-4] * 3)
    moving, level = invert_with_volatility(
        likelihood(power), belief, steps, steps.resting
    ).volatility.mean
    assert moving > 4 and level < 0


def test_filter_and_smoother_equal_one_joint_regression():
    rng, n_epochs, gap = np.random.default_rng(3), 7, 3
    steps = Steps(np.array([1e-5, 2e-5, 0]), np.zeros(3, int), estimated=False)
    start = Gaussian.independent([0, 0, 0], [0, 0, 1e-3])
    truth = np.cumsum(rng.normal(0, np.sqrt(steps.variance), (n_epochs, 3)), axis=0)
    power = [measured(parameters, rng) for parameters in truth]

    def epochs(epoch):
        return None if epoch in (0, gap) else likelihood(power[epoch])

    filtered = update_beliefs(epochs, n_epochs, start, steps)
    smoothed = smooth(epochs, filtered, start)
    shared_steps = np.minimum.outer(np.arange(n_epochs), np.arange(n_epochs))
    prior = np.kron(shared_steps, np.diag(steps.variance))
    prior += np.kron(np.ones_like(shared_steps), start.covariance)

    def joint(last):
        used = [epoch for epoch in range(1, last + 1) if epoch != gap]
        design = np.kron(np.eye(n_epochs)[used], DESIGN.T)
        noise = np.repeat(np.exp(-filtered.log_precision[used, 0]) / SHAPE, 40)
        gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + np.diag(noise))
        mean = gain @ np.log(np.concatenate([power[epoch] for epoch in used]))
        return mean.reshape(-1, 3), np.sqrt(np.diag(prior - gain @ design @ prior)).reshape(-1, 3)

    for epoch in range(1, n_epochs):
        mean, sd = joint(epoch)
        np.testing.assert_allclose(filtered.mean[epoch], mean[epoch], atol=5e-4)
        np.testing.assert_allclose(filtered.sd[epoch], sd[epoch], rtol=1e-3)
    np.testing.assert_allclose(smoothed.mean, mean, atol=5e-4)
    np.testing.assert_allclose(smoothed.sd, sd, rtol=1e-3, atol=1e-9)
    assert np.abs(smoothed.mean - filtered.mean).max() > 2e-3
    assert smoothed.converged and filtered.status[gap] == "skipped"


def test_an_epoch_that_cannot_be_fitted_says_so_and_the_rest_go_on():
    power = [np.ones(40), np.ones(40), np.full(40, 1e60), np.ones(40)]
    steps = Steps(np.array([0.01, 0, 0]), np.zeros(3, int))
    start = Gaussian.independent([0, 0, 0], [0, 0.1, 0.1])
    filtered = update_beliefs(lambda epoch: likelihood(power[epoch]), 4, start, steps)
    assert filtered.status[1:] == ["converged", "infeasible start", "converged"]
    assert np.isnan(filtered.free_energy[2])
    np.testing.assert_array_equal(filtered.log_precision[2], NOISE_PRIOR.mean)


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("sfreq", [128, 500])
def test_spectra_of_white_noise_have_the_stated_level_and_scatter(name, sfreq):
    estimator = ESTIMATORS[name](2 * sfreq, sfreq, (1, 40))
    power = estimator.spectra(np.random.default_rng(4).normal(0, 3, (800, 2 * sfreq)))
    relative = power / (2 * 9 / sfreq)
    np.testing.assert_array_equal(estimator.frequencies, np.arange(1, 41))
    assert relative[:, 2:].mean() == pytest.approx(1, abs=0.04)
    assert relative[:, 4:-4].var() * estimator.averaged == pytest.approx(1, abs=0.3)
    independent = 40 * estimator.independence * estimator.averaged
    assert relative.mean(axis=1).var() * independent == pytest.approx(1, abs=0.15)
