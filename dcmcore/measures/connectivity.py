"""`connectivity`: any measure, on checked data, with labels."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.errors import InputError, warn
from dcmcore.measures.options import DEFAULT, MeasureOptions
from dcmcore.measures.problem import MeasureInput
from dcmcore.measures.registry import JOINT, SPECTRAL, STATIONARY, Measure, find_measure
from dcmcore.signals.arrays import Array
from dcmcore.signals.rank import refuse_dependence, refuse_duplicates
from dcmcore.signals.recording.usable import usable_data


@checks_arguments
def connectivity(
    data: Any,
    measure: str = "wgci_c",
    sfreq: float | None = None,
    *,
    channels: Sequence[str | int] | None = None,
    order: int | str | None = DEFAULT.order,
    max_order: int | None = DEFAULT.max_order,
    band: tuple[float, float] | None = DEFAULT.band,
    n_frequencies: int = DEFAULT.n_frequencies,
    segment: int = DEFAULT.segment,
    search: str | None = DEFAULT.search,
    radius: float | None = DEFAULT.radius,
    neighbours: int = DEFAULT.neighbours,
) -> xr.DataArray:
    """A causality measure for every ordered pair of channels.

    Parameters
    ----------
    data : DataArray, DataFrame, MNE Raw or Epochs, array ([trial,] channel, time), or a list of them
        Trials of any lengths are pooled into one estimate, as are the stretches between breaks and
        BAD annotations.
    measure : str
        A name from docs/measures.md, which also gives its units and its equation.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    channels : list of str or int, optional
        Names, or positions from 0. By default every brain channel that is not marked bad.
    order : int or str, optional
        Lags, or "aic" or "bic" (the default). Transfer entropy also takes "gaic" and "gbic", the
        default of te, pte and cte.
    max_order : int, optional
        The highest order that a criterion tries: 20, or 6 for transfer entropy.
    band : (float, float), optional
        In Hz. Spectra are cut to it, and phase slopes summed over it.
    n_frequencies : int
        Points from 0 to half the sampling rate.
    segment : int
        Samples in a segment of psi_oc_ft.
    search : "equations" or "entries", optional
        The greedy search of gAIC and gBIC.
    radius : float, optional
        Of the box kernel, in standard deviations. By default it is chosen from the data.
    neighbours : int
        k of the nearest-neighbour estimators.

    Returns
    -------
    xarray.DataArray (source, target[, frequency])
        The diagonal is NaN.

    Examples
    --------
    >>> import dcmcore
    >>> data = dcmcore.simulate_autoregression([[[0.5, 0.6], [0, 0.5]]], channels=["A", "B"])
    >>> granger = dcmcore.connectivity(data, "wgci_c")
    >>> bool(granger.sel(source="A", target="B") > 10 * granger.sel(source="B", target="A"))
    True
    """
    options = MeasureOptions.among(locals())
    chosen = find_measure(measure)
    problem, names = pose(data, sfreq, channels, options, joint=JOINT in chosen.traits)
    values = evaluate(problem, chosen)
    return label_links(values, problem, names, describe(problem, measure))


def pose(
    data: Any,
    sfreq: float | None,
    channels: Any,
    options: MeasureOptions,
    *,
    joint: bool,
    fallback_rate: float | None = None,
) -> tuple[MeasureInput, list[Any]]:
    """Check the data and the options; also returns the channels' names."""
    usable = usable_data(data, sfreq, channels, fallback_rate=fallback_rate)
    if len(usable.channels) < 2:
        raise InputError("A causality measure needs at least two channels.")
    problem = MeasureInput.of_pieces(usable.pieces, usable.sfreq, options)
    (refuse_dependence if joint else refuse_duplicates)(problem.values, usable.channels)
    if options.band is not None and not 0 <= options.band[0] < options.band[1] <= usable.sfreq / 2:
        raise InputError(f"band must rise within 0 to {usable.sfreq / 2:g} Hz, not {options.band}.")
    return problem, usable.channels


def evaluate(problem: MeasureInput, measure: Measure) -> Array:
    """(source, target[, frequency]), cut to the band, with NaN on the diagonal."""
    values = measure.function(problem)
    if SPECTRAL in measure.traits:
        values = values[..., problem.in_band(problem.frequencies)]
    values[np.diag_indices(problem.n_channels)] = np.nan
    return values


def describe(problem: MeasureInput, name: str) -> dict[str, Any]:
    """The attributes of an evaluated measure. Warns if it rests on an unstable fit."""
    measure, fits = find_measure(name), problem.fits_made()
    attrs: dict[str, Any] = {"measure": name, "units": measure.units, "sfreq": problem.sfreq}
    if None in fits:
        attrs["order"] = fits[None].order
    if STATIONARY in measure.traits and fits:
        attrs["spectral_radius"] = max(fit.spectral_radius for fit in fits.values())
        if attrs["spectral_radius"] >= 1:
            warn(
                f"The fitted autoregression is unstable (spectral radius "
                f"{attrs['spectral_radius']:.4f}), so {measure.label} is not to be trusted. "
                "High-pass filter the data, or use a shorter stretch."
            )
    return attrs


def label_links(
    values: Array, problem: MeasureInput, channels: list[Any], attrs: dict[str, Any]
) -> xr.DataArray:
    frequencies = (
        problem.frequencies[problem.in_band(problem.frequencies)] if values.ndim == 3 else ()
    )
    result = _template(tuple(channels), tuple(frequencies)).copy(deep=False, data=values)
    result.name, result.attrs = attrs.get("measure"), attrs
    return result


@lru_cache(maxsize=16)
def _template(channels: tuple[Any, ...], frequencies: tuple[float, ...]) -> xr.DataArray:
    """Building the indexes takes longer than a small fit."""
    coords: dict[str, Any] = {"source": np.array(channels), "target": np.array(channels)}
    shape = [len(channels), len(channels)]
    if frequencies:
        coords["frequency"] = ("frequency", np.array(frequencies), {"units": "Hz"})
        shape.append(len(frequencies))
    return xr.DataArray(np.broadcast_to(np.nan, shape), coords, list(coords))
