"""A realistic head for simulations, so that they never share the sphere that inverts them.

Brain, skull and scalp take their shapes from the fsaverage surfaces that MNE ships (Fischl et al.
1999), and the fields come from the boundary element method.
"""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import mne
import numpy as np
from scipy import fft, spatial

from dcmcore.models.head.conductors import dipole_fields
from dcmcore.models.head.electrodes import electrode_info, from_mni, standard_places
from dcmcore.signals.arrays import Array

CAP_32 = (
    "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 "
    "PO3 PO4 O1 Oz O2"
).split()
_N_VERTICES = 400
_CONDUCTIVITIES = (0.3, 0.006, 0.3)  # S/m of scalp, skull and brain
_SURFACE_IDS = (4, 3, 1)  # the same in the FIF format
_THICKNESS = (0.012, 0.03)  # m from brain to skin; below the ears, the neck is cut off
_DEPTHS = (0.012, 0.035)  # m below the skull, of sources that are drawn at random
_N_BACKGROUND = 200


def _directions() -> Array:
    """(vertex, 3): an even spiral over the unit sphere."""
    steps = np.arange(_N_VERTICES) + 0.5
    z, angle = 1 - 2 * steps / _N_VERTICES, np.pi * (1 + np.sqrt(5)) * steps
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])


@cache
def _surface(name: str) -> Array:
    path = files("mne") / "data" / "fsaverage" / f"fsaverage-{name}.fif"
    return from_mni(1000 * mne.read_bem_surfaces(str(path), verbose="error")[0]["rr"])


def _centre() -> Array:
    return _surface("inner_skull-bem").mean(axis=0)


def _reach(name: str, directions: Array) -> Array:
    """(direction,): from the brain's centre to a surface, in m."""
    offsets = _surface(name) - _centre()
    lengths = np.linalg.norm(offsets, axis=1)
    return lengths[spatial.KDTree(offsets / lengths[:, None]).query(directions, 3)[1]].mean(axis=1)


@cache
def _conductor() -> Any:
    directions = _directions()
    triangles = spatial.ConvexHull(directions).simplices
    inwards = np.linalg.det(directions[triangles]) < 0
    triangles[inwards] = triangles[inwards, ::-1]
    brain = _reach("inner_skull-bem", directions)
    thickness = np.clip(_reach("head", directions) - brain, *_THICKNESS)
    radii = brain + thickness, brain + np.minimum(thickness / 2, 0.007), brain
    surfaces = [
        {
            "rr": _centre() + radius[:, None] * directions,
            "tris": triangles,
            "np": len(directions),
            "ntri": len(triangles),
            "id": number,
            "sigma": conductivity,
            "coord_frame": mne.io.constants.FIFF.FIFFV_COORD_MRI,
        }
        for radius, number, conductivity in zip(radii, _SURFACE_IDS, _CONDUCTIVITIES, strict=True)
    ]
    with mne.use_log_level("error"):
        return mne.make_bem_solution(list(map(mne.surface.complete_surface_info, surfaces)))


def template_fields(electrodes: Sequence[str], positions: Array) -> Array:
    """(electrode, point, axis) in V for each A·m, of dipoles at `positions` (point, 3) in m."""
    places = {name: standard_places()[name.lower()] for name in electrodes}
    return dipole_fields(electrode_info(places), positions, _conductor())


def random_dipoles(count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Positions in m and unit orientations, each (count, 3), under the vault of the skull."""
    outwards = rng.standard_normal((count, 3))
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
    low = outwards[:, 2] < -0.3
    outwards[low, 2] *= -1
    radii = _reach("inner_skull-bem", outwards) - rng.uniform(*_DEPTHS, count)
    orientations = rng.standard_normal((count, 3))
    orientations /= np.linalg.norm(orientations, axis=1, keepdims=True)
    return _centre() + radii[:, None] * outwards, orientations


@cache
def background_fields(electrodes: tuple[str, ...]) -> Array:
    """(electrode, dipole) of a fixed set of dipoles all over the brain."""
    positions, orientations = random_dipoles(_N_BACKGROUND, np.random.default_rng(0))
    return np.einsum("epa,pa->ep", template_fields(electrodes, positions), orientations)


def background(
    electrodes: Sequence[str], n_times: int, sfreq: float, rng: np.random.Generator
) -> Array:
    """(electrode, time): 1/f activity of the whole brain, and a tenth as much noise of the sensors.

    Its root mean square against the average reference is about 1.
    """
    fields = background_fields(tuple(electrodes))
    # As many mixtures as electrodes have the same covariance as all the dipoles.
    left, sizes, _ = np.linalg.svd(fields, full_matrices=False)
    frequencies = np.maximum(fft.rfftfreq(n_times, 1 / sfreq), 0.5)
    white = fft.rfft(rng.standard_normal((sizes.size, n_times)))
    activity = (left * sizes) @ fft.irfft(white / np.sqrt(frequencies), n_times)
    activity /= np.std(activity - activity.mean(axis=0))
    return activity + 0.1 * rng.standard_normal(activity.shape)
