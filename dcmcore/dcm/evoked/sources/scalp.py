"""How sources show in the data's leading spatial modes (Kiebel et al. 2006)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.dcm.evoked.options import SourceSpace
from dcmcore.errors import InputError, listing
from dcmcore.models.head.electrodes import from_mni
from dcmcore.models.head.lead_field import Head
from dcmcore.signals.arrays import Array

_FARTHEST = 0.02  # m by which a source may be moved to where the head model has a field
_SHIFT = 0.01  # m: what a source's position and the head's shape may be wrong by
_SENSOR_ERROR = 0.05  # of a source's field, independently at each sensor
_LEAST_LEFT = 0.01  # of the data's power, taken to lie outside its modes
_LOADING = 0.02  # of a noise covariance's mean variance


@dataclass(frozen=True)
class Scalp:
    """A source's field is `fields[source] @ z` for standard normal z, and its moment
    `moments[source] @ z`. The field is the dipole's, plus an error of the head model.
    """

    head: Head
    positions: Array  # (source, 3) in m
    to_modes: Array  # (mode, channel)
    from_modes: Array  # (channel, mode)
    fields: Array  # (source, channel, term)
    moments: Array  # (source, axis, term) in A·m, if the data is in V or T
    leads: Array  # (source, channel, axis)


def scalp_of(data: Array, head: Head, space: SourceSpace, noise_cov: Any = None) -> Scalp:
    """`data` is (condition, channel, time) of the head's channels."""
    positions = _positions(space, head)
    restoration = head.restoration
    samples = restoration @ np.hstack(list(data))
    to_white = head.balanced(samples)
    if noise_cov is not None:
        to_white = _whitener(_as_matrix(noise_cov, head.names), head)
    left, sizes, _ = np.linalg.svd(to_white @ samples, full_matrices=False)
    modes = left[:, : space.modes]
    to_modes = modes.T @ to_white

    shifts = _SHIFT * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    around = head.conductor.nearest((positions[:, None] + shifts).reshape(-1, 3))
    leads = np.tensordot(restoration, head.lead_field(around), 1)
    leads = leads.reshape(len(head.names), len(positions), len(shifts), 3).transpose(1, 2, 0, 3)
    power = np.sum(sizes**2) / samples.shape[1]
    beyond = to_white - modes @ to_modes
    left_over = max(np.sum((beyond @ samples) ** 2) / samples.shape[1], _LEAST_LEFT * power)
    beyond /= np.sqrt(left_over / max(len(to_white) - len(to_modes), 1))
    fields, moments = [], []
    for own in leads:
        terms = _field_terms(own, head.balanced(samples))
        # Beforehand, each source alone could be as strong as the data, but not beyond its modes.
        # Without that bound, large dipoles cancel within the modes and are seen only outside them.
        moment_sd = np.sqrt(power / np.sum((to_white @ own[0]) ** 2))
        outside = moment_sd * beyond @ terms
        precision = np.eye(terms.shape[1]) + outside.T @ outside
        root = moment_sd * np.linalg.cholesky(np.linalg.inv(precision))
        root = root @ np.linalg.svd(to_modes @ terms @ root, full_matrices=False)[2].T
        fields.append(terms @ root)
        moments.append(root[:3])
    from_modes = np.linalg.pinv(to_white @ restoration) @ modes
    return Scalp(
        head, positions, to_modes, from_modes, np.array(fields), np.array(moments), leads[:, 0]
    )


def _field_terms(leads: Array, balanced: Array) -> Array:
    """(channel, term): the dipole's three fields, then the errors that the head model may make.

    `leads` (place, channel, axis) are at the source's position and around it.
    """
    own, *shifted = leads
    moved = [(other - own) / np.sqrt(len(shifted)) for other in shifted]
    size = _SENSOR_ERROR * np.linalg.norm(balanced @ own) / np.sqrt(len(balanced))
    return np.hstack([own, *moved, size * np.linalg.pinv(balanced)])


def _positions(space: SourceSpace, head: Head) -> Array:
    given = np.array(list(space.sources.values()))
    if space.frame == "mni" and np.abs(given).max() < 1:
        raise InputError(
            "The sources' positions look like metres, but MNI coordinates are in mm. Give mm, or "
            "set `frame` to head."
        )
    wanted = from_mni(given) if space.frame == "mni" else given
    positions = head.conductor.nearest(wanted)
    for name, distance in zip(
        space.sources, np.linalg.norm(positions - wanted, axis=1), strict=True
    ):
        if distance > _FARTHEST:
            unit = "MNI coordinates in mm" if space.frame == "mni" else "m in the head's frame"
            raise InputError(
                f"The source {name!r} lies {1000 * distance:.0f} mm outside the head model's brain. "
                f"Its position is read as {unit}."
            )
    return positions


def _as_matrix(noise_cov: Any, names: list[str]) -> Array:
    """From an MNE Covariance, or a DataFrame or DataArray with the channels' names on both sides."""
    if isinstance(noise_cov, xr.DataArray):
        noise_cov = noise_cov.to_pandas()
    if hasattr(noise_cov, "ch_names"):
        known, values = list(noise_cov.ch_names), np.asarray(noise_cov.data)
        values = np.diag(values) if values.ndim == 1 else values
    elif hasattr(noise_cov, "columns") and list(noise_cov.columns) == list(noise_cov.index):
        known, values = list(map(str, noise_cov.columns)), noise_cov.to_numpy(dtype=float)
    else:
        raise InputError(
            "noise_cov must be an MNE Covariance, or a DataFrame with the channels' names as both "
            "its index and its columns."
        )
    if missing := [name for name in names if name not in known]:
        raise InputError(f"The noise covariance lacks the channels {listing(missing)}.")
    places = [known.index(name) for name in names]
    values = values[np.ix_(places, places)]
    if not np.isfinite(values).all() or (values.diagonal() <= 0).any():
        raise InputError("The noise covariance must be finite, with a positive diagonal.")
    return values


def _whitener(covariance: Array, head: Head) -> Array:
    """(component, channel)."""
    reduction = head.balanced(np.sqrt(covariance.diagonal()))
    values, vectors = np.linalg.eigh(reduction @ covariance @ reduction.T)
    return (vectors / np.sqrt(np.maximum(values, 0) + _LOADING * values.mean())).T @ reduction
