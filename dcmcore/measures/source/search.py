"""Find the source of a seizure's first seconds, against the background before it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.signal, which is slow, only on first use
from scipy import linalg

from dcmcore.errors import InputError
from dcmcore.measures.source.beamformer import loaded, posterior_filter, scan
from dcmcore.measures.source.options import SourceOptions
from dcmcore.models.head.lead_field import Head
from dcmcore.signals.arrays import Array
from dcmcore.signals.filters import apply_filters, filter_sections

LONGEST_BASELINE = 30.0  # s
_FEWEST_BASELINE_WINDOWS, _MOST_HELD_OUT = 3, 12
_STANDS_OUT = 2.0  # times the usual rise of one window of the baseline over the others
_NOISE_LOADING = 0.02
_POOR_FIT = 0.8
_NEARLY, _WIDE = 0.9, 0.025  # of the source's power; m


class Located(NamedTuple):
    position: Array  # (3,) in m
    orientation: Array  # (3,)
    weights: Array  # (channel,): from the channels to the source's moment
    grid: Array  # (point, 3) in m
    power: Array  # (point,) over that at the source
    pattern: Array  # (channel,): how the channels follow the source's signal
    dipole_pattern: Array  # (channel,): the same, as the dipole would give it
    goodness_of_fit: float
    spread: float  # m to the farthest point with nearly as much power
    against_baseline: bool
    notes: list[str]


def find_source(
    seizures: Sequence[tuple[Array, int]], sfreq: float, head: Head, options: SourceOptions
) -> Located:
    """Each seizure is (channel, time) of the head's channels, with the sample of its onset.

    Samples that are not to be used are NaN. The power is pooled over the seizures.
    """
    early, before = _windows(seizures, sfreq, options)
    reduction = head.balanced(np.hstack(early))
    covariance = _covariances(reduction, early).mean(axis=0)
    baseline, notes = _covariances(reduction, before), []
    against_baseline = len(baseline) >= _FEWEST_BASELINE_WINDOWS
    if not against_baseline:
        notes.append(
            f"There are fewer than {_FEWEST_BASELINE_WINDOWS * options.duration:g} s before the "
            "onset, so the source is that of the greatest power, which may be the background's."
        )
    elif not (against_baseline := _stands_out(covariance, baseline, len(early))):
        notes.append(
            f"The {options.duration:g} s after the onset do not stand out from the baseline, so the "
            "source is that of the greatest power, which may be the background's. Check the onset."
        )
    whitener: Array = np.eye(len(covariance))
    if against_baseline:
        noise = loaded(baseline.mean(axis=0), _NOISE_LOADING)
        whitener = np.linalg.inv(np.linalg.cholesky(noise))
    covariance, to_white = whitener @ covariance @ whitener.T, whitener @ reduction

    grid = head.conductor.grid
    fields = head.lead_field(grid)
    beam = scan(covariance, np.tensordot(to_white, fields, 1))
    point = int(beam.power.argmax())
    weights = posterior_filter(covariance, beam, point) @ to_white
    orientation = beam.orientation[point]
    if orientation @ (grid[point] - grid.mean(axis=0)) < 0:  # positive means outwards
        weights, orientation = -weights, -orientation

    samples = np.hstack(early)
    course = weights @ samples
    pattern = head.restoration @ samples @ course / (course @ course)
    dipole_pattern = head.restoration @ fields[:, point] @ orientation
    found, expected = reduction @ pattern, reduction @ dipole_pattern
    goodness = float((found @ expected) ** 2 / (found @ found) / (expected @ expected))
    if goodness < _POOR_FIT:
        notes.append(
            f"One dipole explains only {goodness:.0%} of the field that follows the source's "
            "signal. There may be several sources, a wide one, an artefact or a bad channel."
        )
    power = beam.power / beam.power[point]
    spread = float(np.linalg.norm(grid[power >= _NEARLY] - grid[point], axis=1).max())
    if spread > _WIDE:
        notes.append(
            f"The place is uncertain: points up to {1000 * spread:.0f} mm away have {_NEARLY:.0%} of "
            "the source's power."
        )
    return Located(
        grid[point],
        orientation,
        weights,
        grid,
        power,
        pattern,
        dipole_pattern,
        goodness,
        spread,
        against_baseline,
        notes,
    )


def _windows(
    seizures: Sequence[tuple[Array, int]], sfreq: float, options: SourceOptions
) -> tuple[list[Array], list[Array]]:
    """The filtered window (channel, time) after each onset, and the complete ones before them."""
    low, high = options.band
    if not 0 <= low < 0.4 * sfreq:
        raise InputError(f"The band must start between 0 and {0.4 * sfreq:g} Hz, not at {low:g}.")
    sections = filter_sections(sfreq, low, high if high < 0.45 * sfreq else None, ())
    length = round(options.duration * sfreq)
    early, before = [], []
    for values, onset in seizures:
        first = values[:, onset : onset + length]
        if onset < 0 or first.shape[1] < length or not np.isfinite(first).all():
            raise InputError(
                f"The {options.duration:g} s after the onset are not all in the recording, or some "
                "are marked as bad. Move the onset, or shorten `duration`."
            )
        early.append(first)
        n_windows = min(
            onset // length, max(int(LONGEST_BASELINE / options.duration), _FEWEST_BASELINE_WINDOWS)
        )
        windows = (
            values[:, onset - (k + 1) * length : onset - k * length] for k in range(n_windows)
        )
        before += [window for window in windows if np.isfinite(window).all()]
    # Each window is filtered alone, so that the seizure cannot leak into its baseline.
    filtered = [apply_filters(scipy.signal.detrend(w), sections, length) for w in (*early, *before)]
    if not np.any(filtered[: len(early)]):
        raise InputError("The channels are flat after the onset.")
    return filtered[: len(early)], filtered[len(early) :]


def _covariances(reduction: Array, windows: list[Array]) -> Array:
    """(window, component, component)."""
    reduced = [reduction @ window for window in windows]
    return np.array([part @ part.T / part.shape[1] for part in reduced])


def _stands_out(covariance: Array, baseline: Array, n_pooled: int) -> bool:
    """Whether some field rises more after the onset than it does within the baseline."""
    if not baseline.any():
        return False
    total, n_windows = baseline.sum(axis=0), len(baseline)

    def rise(later: Array, noise: Array) -> float:
        return float(linalg.eigvalsh(later, loaded(noise, _NOISE_LOADING))[-1])

    # Pooling several seizures lowers what chance gives, so as many windows are pooled here.
    folds = np.array_split(np.arange(n_windows), max(n_windows // n_pooled, 2))[:_MOST_HELD_OUT]
    by_chance = [
        rise(
            baseline[fold].mean(axis=0),
            (total - baseline[fold].sum(axis=0)) / (n_windows - fold.size),
        )
        for fold in folds
    ]
    return rise(covariance, total / n_windows) > _STANDS_OUT * float(np.median(by_chance))
