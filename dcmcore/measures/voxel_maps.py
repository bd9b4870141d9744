"""Voxel-wise maps of an input's effect, corrected for the family-wise error. nilearn fits them."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import linalg, spatial, special, stats

from dcmcore.errors import InputError
from dcmcore.signals.arrays import Array

_RESPONSE_SECONDS, _OVERSAMPLING = 32.0, 50
_VOXELS_AT_ONCE = 20_000


class Effects(NamedTuple):
    """Arrays are (input, voxel)."""

    size: Array
    variance: Array
    freedom: float

    @property
    def z(self) -> Array:
        """The normal deviate with the tail probability of Student's t, also where that underflows."""
        t = self.size / np.sqrt(self.variance, dtype=float)
        tail = stats.t.logsf(np.abs(t), self.freedom)
        far = np.sqrt((self.freedom - 0.5) * np.log1p(t**2 / self.freedom))  # Wallace 1959
        return np.sign(t) * np.where(tail > -600, -special.ndtri_exp(np.maximum(tail, -600)), far)


def expected_responses(inputs: Array, step: float, every: int, observation: str) -> Array:
    """(scan, input): `inputs` (step, input) convolved with SPM's canonical response, at the scans."""
    from nilearn.glm.first_level import spm_hrf

    n_steps = round(_RESPONSE_SECONDS / step)
    response = spm_hrf(step, _OVERSAMPLING, n_steps * step).reshape(n_steps, -1).sum(axis=1)
    convolved = [np.convolve(column, response)[: len(inputs)] for column in inputs.T]
    # A signal that is weighted by blood volume falls in an activation.
    return np.transpose(convolved)[every - 1 :: every] * (-1 if observation == "cbv" else 1)


def design_with(responses: Array, nuisance: Array) -> Array:
    """(scan, column): the `responses` (scan, input), then an orthonormal basis of `nuisance`."""
    sizes = np.linalg.norm(nuisance, axis=0)
    design = np.hstack([responses, linalg.orth(nuisance[:, sizes > 0] / sizes[sizes > 0])])
    if design.shape[1] > len(design) / 2:
        raise InputError(
            f"{design.shape[1]} regressors are too many for {len(design)} scans. Use fewer confounds."
        )
    return design


def distinct_inputs(design: Array, n_inputs: int) -> list[int]:
    """Those of the first `n_inputs` columns that do not follow from the other columns.

    A task that is the sum of its conditions has no map of its own.
    """
    scaled, kept = design / np.linalg.norm(design, axis=0), list(range(n_inputs, design.shape[1]))
    # The most active go last, so that it is the sum which is left out, and not one of its parts.
    for index in np.argsort(np.abs(design[:, :n_inputs]).sum(axis=0), kind="stable").tolist():
        if np.linalg.matrix_rank(scaled[:, [index, *kept]], tol=1e-6) > len(kept):
            kept.append(index)
    return sorted(index for index in kept if index < n_inputs)


def session_effects(signals: Array, design: Array, n_inputs: int) -> Effects:
    """Of the first `n_inputs` columns of `design` on `signals` (voxel, scan), with AR(1) noise.

    Sizes are in percent of the signals' mean over all voxels, if they have kept it.
    """
    from nilearn.glm import compute_contrast
    from nilearn.glm.first_level import run_glm

    size, variance = np.empty((2, n_inputs, len(signals)))
    scale = percent_scale(signals)
    for first in range(0, len(signals), _VOXELS_AT_ONCE):
        block = slice(first, first + _VOXELS_AT_ONCE)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            fit = run_glm(scale * signals[block].T.astype(float), design, noise_model="ar1")
        for index, weights in enumerate(np.eye(design.shape[1])[:n_inputs]):
            contrast = compute_contrast(*fit, weights, stat_type="t")
            size[index, block], variance[index, block] = (
                contrast.effect_size(),
                contrast.effect_variance(),
            )
    return Effects(size, variance, len(design) - design.shape[1])


def percent_scale(signals: Array) -> float:
    """The factor that makes `signals` (voxel, scan) percent of their mean; 1 if that was removed."""
    mean = float(signals.mean(dtype=float))
    return 100 / mean if mean > 3 * float(signals.std(axis=1).mean()) else 1.0


def fixed_effects(sessions: list[Effects]) -> Effects:
    """The mean of the sessions, each weighted by its precision."""
    precision = sum(1 / one.variance for one in sessions)
    size = sum(one.size / one.variance for one in sessions) / precision
    return Effects(
        np.asarray(size), np.asarray(1 / precision), sum(one.freedom for one in sessions)
    )


def random_effects(subjects: list[Effects]) -> Effects:
    """Student's test of the subjects' mean."""
    sizes = np.array([one.size for one in subjects])
    return Effects(sizes.mean(axis=0), sizes.var(axis=0, ddof=1) / len(sizes), len(sizes) - 1)


def z_threshold(alpha: float, n_voxels: int) -> float:
    """Two-sided, by Bonferroni's bound, which holds whatever the smoothness."""
    return -float(special.ndtri(alpha / 2 / n_voxels))


def separate_peaks(heights: Array, positions: Array, distance: float, most: int) -> list[int]:
    """The highest voxels that are local maxima of `heights` (voxel,) and lie `distance` mm apart."""
    peaks: list[int] = []
    tree = spatial.KDTree(positions)
    for voxel in np.argsort(-heights, kind="stable").tolist():
        is_apart = all(
            np.linalg.norm(positions[voxel] - positions[peak]) >= distance for peak in peaks
        )
        if (
            is_apart
            and heights[tree.query_ball_point(positions[voxel], distance / 2)].max()
            <= heights[voxel]
        ):
            peaks.append(voxel)
        if len(peaks) == most:
            break
    return peaks


def eigenvariate(signals: Array, design: Array, n_inputs: int) -> tuple[Array, float]:
    """A region's signal (scan,) from those of its voxels (voxel, scan), and the share it explains.

    As in SPM: what the design's other columns explain is removed, and the first principal component
    is scaled like a mean of the voxels, with the sign of their sum.
    """
    weights = np.linalg.lstsq(design, signals.T.astype(float))[0]
    adjusted = signals.T - design[:, n_inputs:] @ weights[n_inputs:]
    left, sizes, right = np.linalg.svd(adjusted - adjusted.mean(axis=0), full_matrices=False)
    signal = left[:, 0] * sizes[0] * np.copysign(1, right[0].sum()) / np.sqrt(len(signals))
    return signal, float(sizes[0] ** 2 / np.sum(sizes**2))
