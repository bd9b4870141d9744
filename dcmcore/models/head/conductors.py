"""Lead fields of sensors: through a sphere, or from a forward solution that the user computed."""

from dataclasses import dataclass
from typing import Any, Protocol

import mne
import numpy as np
from scipy import spatial

from dcmcore.errors import InputError
from dcmcore.models.head.electrodes import Places, electrode_info, standard_places
from dcmcore.signals.arrays import Array

_GRID_STEP = 0.007  # m
_LOWEST = -0.01  # m: the brain ends at about the level of the ears
_BRAIN = 0.88  # of the head's radius; MNE's innermost shell ends at 0.9
_RADII = (0.04, 0.13)  # m, from a newborn's head to a very large one
_FEWEST_TO_FIT = 15  # electrodes; fewer seldom cover enough of the head
_WHOLE_HEAD = "fp1 fp2 f7 f3 fz f4 f8 t7 c3 cz c4 t8 p7 p3 pz p4 p8 o1 o2".split()


class Conductor(Protocol):
    @property
    def grid(self) -> Array:
        """(point, 3): where a source may lie, in m."""

    def nearest(self, positions: Array) -> Array:
        """(point, 3): the closest places at which a field can be computed."""

    def fields(self, positions: Array) -> Array:
        """(sensor, point, axis), in V or T for each A·m."""


def dipole_fields(info: Any, positions: Array, conductor: Any) -> Array:
    """(sensor, point, axis) for the channels of an MNE Info, through an MNE sphere or BEM."""
    upwards = np.tile([0.0, 0.0, 1.0], (len(positions), 1))
    with mne.use_log_level("error"):
        space = mne.setup_volume_source_space(pos={"rr": positions, "nn": upwards})
        forward = mne.make_forward_solution(info, None, space, conductor)
    if forward["nsource"] < len(positions):
        raise InputError("A source lies outside the brain of the head model.")
    rows = [forward["sol"]["row_names"].index(name) for name in info["ch_names"]]
    return forward["sol"]["data"][rows].reshape(len(rows), len(positions), 3)


@dataclass(frozen=True)
class Sphere:
    """MNE's four shells. The sensors are the `electrodes`, and then the channels of `meg_info`."""

    centre: Array
    radius: float
    electrodes: Places
    meg_info: Any = None

    @classmethod
    def fitted(cls, electrodes: Places, meg_info: Any = None) -> "Sphere":
        """To the electrodes, or else the digitised head shape, or else the template head."""
        shape = (meg_info["dig"] or ()) if meg_info else ()
        on_skin = [point["r"] for point in shape if point["kind"] in (3, 4)]  # EEG and extra points
        points = list(electrodes.values())
        if len(points) < _FEWEST_TO_FIT:
            points = [point for point in on_skin if not (point[2] < 0 < point[1])]  # not the face
        if len(points) < _FEWEST_TO_FIT:
            points = [standard_places()[name] for name in _WHOLE_HEAD]
        places = np.array(points, dtype=float)
        # |p − c|² = r² is linear in c and in r² − |c|².
        terms = np.column_stack([2 * places, np.ones(len(places))])
        *centre, rest = np.linalg.lstsq(terms, np.sum(places**2, axis=1))[0]
        radius = float(np.sqrt(max(rest + np.dot(centre, centre), 0)))
        if not _RADII[0] < radius < _RADII[1]:
            raise InputError(
                f"The electrodes' positions give a head with a radius of {radius:.3g} m. They must "
                "be in metres, and on the scalp. Correct the montage, or name a `layout`."
            )
        return cls(np.array(centre), radius, electrodes, meg_info)

    @property
    def grid(self) -> Array:
        steps = _GRID_STEP * np.arange(-19, 20)
        offsets = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
        depth, points = np.linalg.norm(offsets, axis=1), self.centre + offsets
        # The centre gives no magnetic field at all.
        return points[(depth > 0) & (depth < _BRAIN * self.radius) & (points[:, 2] > _LOWEST)]

    def nearest(self, positions: Array) -> Array:
        offsets = positions - self.centre
        depth = np.linalg.norm(offsets, axis=1, keepdims=True)
        return self.centre + offsets / np.maximum(depth / (_BRAIN * self.radius), 1)

    def fields(self, positions: Array) -> Array:
        shells = mne.make_sphere_model(self.centre, self.radius, verbose="error")
        infos = [electrode_info(self.electrodes)] if self.electrodes else []
        infos += [self.meg_info] if self.meg_info else []
        return np.concatenate([dipole_fields(info, positions, shells) for info in infos])


@dataclass(frozen=True)
class Tabulated:
    """The rows of a forward solution, on its own points."""

    grid: Array
    gains: Array  # (sensor, point, axis)

    @classmethod
    def of(cls, forward: Any, rows: list[int]) -> "Tabulated":
        if forward["coord_frame"] != mne.io.constants.FIFF.FIFFV_COORD_HEAD:
            raise InputError("The forward solution must be in the head's frame, as MNE makes it.")
        points = np.array(forward["source_rr"], dtype=float)
        # Each column has a direction of its own: x, y and z, or the cortex's normal.
        columns = forward["sol"]["data"][rows].reshape(len(rows), len(points), -1)
        directions = forward["source_nn"].reshape(len(points), -1, 3)
        return cls(points, np.einsum("spk,pka->spa", columns, directions))

    def nearest(self, positions: Array) -> Array:
        return self.grid[self._closest(positions)]

    def fields(self, positions: Array) -> Array:
        return self.gains[:, self._closest(positions)]

    def _closest(self, positions: Array) -> Array:
        return spatial.KDTree(self.grid).query(positions)[1]
