"""The empirical Bayes beamformer (Belardinelli et al. 2012), where the noise has been whitened."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcmcore.signals.arrays import Array

_LOADING = 0.05  # of the mean variance, added before a covariance is inverted
_FAINT = (
    0.05  # of a point's strongest field: a weaker direction, as a radial one in MEG, is dropped
)


class Beam(NamedTuple):
    power: Array  # (point,): the variance that a source there would give the whitened sensors
    orientation: Array  # (point, axis), of unit length
    patterns: Array  # (point, component): the field of that dipole


def loaded(covariance: Array, share: float = _LOADING) -> Array:
    return covariance + share * np.trace(covariance) / len(covariance) * np.eye(len(covariance))


def scan(covariance: Array, fields: Array) -> Beam:
    """At each point, the dipole with the most power lᵀl / lᵀC⁻¹l, from `fields` (component, point, axis).

    That is the beamformer's prior variance of the source, and the power that a minimum-variance
    filter of unit array gain passes.
    """
    left, sizes, right = np.linalg.svd(fields.transpose(1, 0, 2), full_matrices=False)
    seen = sizes > _FAINT * sizes[:, :1]
    inverse = np.linalg.inv(loaded(covariance))
    rejection = left.transpose(0, 2, 1) @ (inverse @ left)
    rejection *= seen[:, :, None] & seen[:, None, :]
    rejection += ~seen[..., None] * np.eye(3) * 2 * np.trace(inverse)  # never the best direction
    values, vectors = np.linalg.eigh(rejection)
    scaled = np.divide(vectors[..., 0], sizes, out=np.zeros_like(sizes), where=seen)
    orientation = np.einsum("pk,pka->pa", scaled, right)
    orientation /= np.maximum(np.linalg.norm(orientation, axis=1, keepdims=True), 1e-300)
    return Beam(1 / values[:, 0], orientation, np.einsum("cpa,pa->pc", fields, orientation))


def posterior_filter(covariance: Array, beam: Beam, point: int) -> Array:
    """(component,): weights that give the moment at `point`, with a gain of 1 for a dipole there.

    The sensors' covariance is modelled as the sum of every point's prior variance, and noise; their
    ratio maximises the evidence. Unlike the measured covariance, that model cannot cancel a source
    whose field differs a little from the head model's.
    """
    shapes = beam.patterns / np.maximum(np.linalg.norm(beam.patterns, axis=1)[:, None], 1e-300)
    values, vectors = np.linalg.eigh((shapes.T * beam.power) @ shapes)
    values = np.maximum(values, 0) / values.mean()
    measured = np.diag(vectors.T @ loaded(covariance) @ vectors)

    def surprise(log_ratio: float) -> float:
        model = 1 + np.exp(log_ratio) * values
        return float(np.log(np.mean(measured / model)) + np.mean(np.log(model)))

    ratio = np.exp(optimize.minimize_scalar(surprise, bounds=(-8, 8), method="bounded").x)
    weights = vectors @ (vectors.T @ beam.patterns[point] / (1 + ratio * values))
    return weights / (weights @ beam.patterns[point])
