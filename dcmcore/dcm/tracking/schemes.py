"""The microcircuit fitted to a sequence of spectra: by updating, smoothed, or all at once.

The state is the circuit's parameters at baseline, followed by the changes since then.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from dcmcore.dcm.tracking.options import SETS
from dcmcore.errors import InputError
from dcmcore.inference.belief_updating import Filtered, update_beliefs
from dcmcore.inference.laplace import Gaussian
from dcmcore.inference.smoothing import smooth
from dcmcore.inference.spectral_errors import ERRORS, Prediction, ProportionalErrors
from dcmcore.inference.volatility import Steps, invert_with_volatility
from dcmcore.models.microcircuit import equations as microcircuit
from dcmcore.models.microcircuit.equations import CHANGE_EFFECT, CHANGE_VARIANCE, INPUT, NOISE
from dcmcore.models.microcircuit.stability import strain
from dcmcore.signals.arrays import Array
from dcmcore.signals.cosines import cosine_basis

_CHANGES_OF = dict(zip(SETS, ([0], [1], range(2, len(CHANGE_EFFECT))), strict=True))
# By name, in the order of the paper's Table 2: the sets that vary.
MODELS = {
    "+".join(sets) or "none": sets for size in (3, 2, 1, 0) for sets in combinations(SETS, size)
}
VOLATILITY_GROUPS = ("inhibitory", "excitatory", "input_amplitude", "input_shape")
GROUP_OF_CHANGE = np.minimum(np.arange(len(CHANGE_EFFECT)), 3)
TIME_COSINES = 8
_SIZE = len(microcircuit.PARAMETERS)


@dataclass(frozen=True)
class Path:
    """One scheme's estimate under one model. Epoch 0 is the baseline."""

    parameters: Array  # (epoch, microcircuit parameter), changes included
    change: Array  # (epoch, change); 0 for those that the model holds fixed
    change_sd: Array  # (epoch, change)
    free_energy: float
    converged: bool
    filtered: Filtered | None = field(default=None, repr=False)
    covariance: Array | None = field(
        default=None, repr=False
    )  # (epoch, change, change), if smoothed


class Tracker:
    """Fits `power` (epoch, frequency), whose epoch 0 is the baseline.

    `averaged` (epoch,) counts the periodograms behind each value, and is 0 for an epoch to skip.
    """

    def __init__(
        self,
        power: Array,
        averaged: Array,
        independence: float,
        frequencies: Array,
        errors: str,
        volatility: str,
    ) -> None:
        self.frequencies, self._cosines = frequencies, microcircuit.cosines(frequencies)
        self._averaged, self._independence, self._errors = averaged, independence, ERRORS[errors]
        self._volatility = volatility
        # The two amplitudes also stand for the electrode's gain and noise level, which are unknown.
        mean, variance = np.zeros(_SIZE), microcircuit.PRIOR_VARIANCE.copy()
        mean[NOISE], variance[[NOISE, INPUT]] = -np.log(64), 4.0
        expected = microcircuit.log_spectrum(mean[None], frequencies, self._cosines)[0]
        self.unit = float(np.exp(np.mean(np.log(power[0]) - expected)))
        self._power = power / self.unit
        # A baseline of any shape must fit. Otherwise its misfit would come back as a "change".
        of_shape = np.isin(microcircuit.PARAMETERS, microcircuit.INPUT_SHAPE)
        shape = Steps(of_shape * variance, np.zeros(_SIZE, int))
        self.baseline = invert_with_volatility(
            self._likelihood(0, np.eye(_SIZE)),
            Gaussian.independent(mean, variance),
            shape,
            shape.resting,
        )
        if self.baseline.posterior.failed:
            raise InputError("The baseline's spectrum cannot be fitted. Start at another time.")

    def spectra(self, parameters: Array) -> Array:
        """(epoch, parameter) → (epoch, frequency), in the units of `power`."""
        logs = microcircuit.log_spectrum(parameters, self.frequencies, self._cosines)[0]
        return self.unit * np.exp(logs)

    def updating(self, model: str) -> Path:
        effect, (start, steps) = _effect(model), self._extended(model)
        filtered = update_beliefs(
            lambda epoch: self._epoch(epoch, effect), len(self._power), start, steps
        )
        filtered.free_energy[0], filtered.status[0] = (
            self.baseline.free_energy,
            self.baseline.status,
        )
        converged = set(filtered.status) <= {"converged", "skipped"}
        parts = _parts(model, filtered.mean, filtered.sd)
        return Path(*parts, filtered.free_energy.sum(), converged, filtered)

    def smoothed(self, model: str, updated: Path) -> Path:
        assert updated.filtered is not None
        effect, (start, _) = _effect(model), self._extended(model)
        found = smooth(lambda epoch: self._epoch(epoch, effect), updated.filtered, start)
        places = np.eye(len(CHANGE_EFFECT))[:, varying_changes(model)]
        covariance = places @ found.covariance[:, _SIZE:, _SIZE:] @ places.T
        parts = _parts(model, found.mean, found.sd)
        return Path(*parts, updated.free_energy, found.converged, covariance=covariance)

    def standard(self, model: str) -> Path:
        """All epochs in one inversion, with each change a sum of cosines in time."""
        varying, n_epochs = varying_changes(model), len(self._power)
        orders = np.arange(1, min(TIME_COSINES, n_epochs - 1) + 1)
        basis = np.sqrt(n_epochs / 2) * cosine_basis(n_epochs, orders.size + 1)[1:].T
        basis = (basis - basis[0]) / np.sqrt(orders.size)
        used, effect = 1 + np.flatnonzero(self._averaged[1:]), CHANGE_EFFECT[varying]

        def changes(state: Array) -> Array:
            return basis @ state[_SIZE:].reshape(-1, orders.size).T

        def spread(slopes: Array) -> Array:
            """(epoch, parameter, n) → (state, epoch·n)"""
            over_time = (effect @ slopes).swapaxes(0, 1)[:, None] * basis[used].T[..., None]
            width = slopes.shape[0] * slopes.shape[2]
            return np.vstack(
                [slopes.swapaxes(0, 1).reshape(-1, width), over_time.reshape(-1, width)]
            )

        def predict(state: Array) -> Prediction | None:
            parameters = state[:_SIZE] + changes(state)[used] @ effect
            strains, strain_slopes = strain(parameters)
            if np.isinf(strains).any():
                return None
            logs, slopes = microcircuit.log_spectrum(parameters, self.frequencies, self._cosines)
            return Prediction(
                logs.ravel(), spread(slopes), strains, spread(strain_slopes[..., None])
            )

        start, steps = self._extended(model, orders.size)
        errors = self._errors(self._power[used], self._averaged[used], self._independence, predict)
        update = invert_with_volatility(errors, start, steps, steps.resting)
        state, shape = update.posterior.mean, (len(varying), orders.size) * 2
        blocks = update.posterior.covariance[_SIZE:, _SIZE:].reshape(shape)
        sd = np.sqrt(np.einsum("tm,cmcn,tn->tc", basis, blocks, basis))
        mean = np.hstack([np.tile(state[:_SIZE], (n_epochs, 1)), changes(state)])
        parts = _parts(model, mean, np.pad(sd, ((0, 0), (_SIZE, 0))))
        free_energy = self.baseline.free_energy + update.free_energy
        return Path(*parts, free_energy, update.status == self.baseline.status == "converged")

    def groups(self, model: str) -> Array:
        """For each change that the model allows, the number of its volatility."""
        groups = GROUP_OF_CHANGE[varying_changes(model)] * (self._volatility == "separate")
        return np.unique(groups, return_inverse=True)[1]

    def _extended(self, model: str, copies: int = 1) -> tuple[Gaussian, Steps]:
        """The baseline's posterior, followed by `copies` of each change, which start at 0."""
        variance = np.repeat(CHANGE_VARIANCE[varying_changes(model)], copies)
        posterior, extra = self.baseline.posterior, (0, variance.size)
        start = Gaussian(np.pad(posterior.mean, extra), np.pad(posterior.covariance, extra))
        group = np.pad(np.repeat(self.groups(model), copies), (_SIZE, 0))
        return start, Steps(np.pad(variance, (_SIZE, 0)), group, self._volatility != "fixed")

    def _epoch(self, epoch: int, effect: Array) -> ProportionalErrors | None:
        return self._likelihood(epoch, effect) if epoch and self._averaged[epoch] else None

    def _likelihood(self, epoch: int, effect: Array) -> ProportionalErrors:
        def predict(state: Array) -> Prediction | None:
            parameters = (state @ effect)[None]
            strains, strain_slopes = strain(parameters)
            if strains[0] == np.inf:
                return None
            logs, slopes = microcircuit.log_spectrum(parameters, self.frequencies, self._cosines)
            return Prediction(logs[0], effect @ slopes[0], strains, effect @ strain_slopes.T)

        rows = slice(epoch, epoch + 1)
        return self._errors(self._power[rows], self._averaged[rows], self._independence, predict)


def model_name(varying: Sequence[str]) -> str:
    return "+".join(name for name in SETS if name in varying) or "none"


def varying_changes(model: str) -> list[int]:
    return [index for name in MODELS[model] for index in _CHANGES_OF[name]]


def _effect(model: str) -> Array:
    """(state, microcircuit parameter)"""
    return np.vstack([np.eye(_SIZE), CHANGE_EFFECT[varying_changes(model)]])


def _parts(model: str, mean: Array, sd: Array) -> tuple[Array, Array, Array]:
    change, change_sd = np.zeros((2, len(mean), len(CHANGE_EFFECT)))
    change[:, varying_changes(model)], change_sd[:, varying_changes(model)] = (
        mean[:, _SIZE:],
        sd[:, _SIZE:],
    )
    return mean @ _effect(model), change, change_sd
