"""Figures of tracked parameters, for the study and for recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dcmcore.dcm.tracking_options import SETS
from dcmcore.dcm.tracking_result import BAND_SDS, MAIN_CHANGES
from dcmcore.report import style
from dcmcore.report.labels import spaced

_COLOURS = {"updating": style.ORANGE, "smoothed": style.BLUE, "standard": style.GREEN}
_CHANGE, _TIME = "change (ln of factor)", "time (s)"


def _maps(figure: Figure, axes: Sequence[Any], maps: dict[str, xr.DataArray]) -> None:
    """Time-frequency maps in dB, on one colour scale; skipped epochs stay white."""
    levels = [10 * np.log10(power.transpose("frequency", "time")) for power in maps.values()]
    low, high = np.nanpercentile(levels, [0.5, 99.9])
    high = max(high, low + 3)  # a level map must look level
    for axis, title, level in zip(axes, maps, levels, strict=True):
        extent = [
            edge for name in ("time", "frequency") for edge in _edges(maps[title][name].values)
        ]
        image = axis.imshow(
            level, origin="lower", aspect="auto", extent=extent, vmin=low, vmax=high
        )
        axis.set_title(title)
    axes[0].set_ylabel("frequency (Hz)")
    figure.colorbar(image, ax=list(axes), label="dB", pad=0.01, aspect=12)


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def _band(axis: Any, time: Any, mean: Any, sd: Any, colour: str, label: str) -> None:
    look = {"color": colour, "alpha": 0.2, "linewidth": 0, "rasterized": len(time) > 500}
    axis.fill_between(time, mean - BAND_SDS * sd, mean + BAND_SDS * sd, **look)
    axis.plot(time, mean, color=colour, label=label, linewidth=1.4 if len(time) < 200 else 0.6)


def _mark(axis: Any, result: xr.Dataset, onset: float | None) -> None:
    """Skipped epochs and the onset."""
    start, end = _edges(result["time"].values)
    changes = np.flatnonzero(np.diff(np.pad(result["skipped"].values, 1)))
    spans = changes.reshape(-1, 2) * result.attrs["epoch"] + start
    if spans.size:
        bars = [(first, last - first) for first, last in spans]
        look = {"color": style.LIGHT_GREY, "zorder": 0, "transform": axis.get_xaxis_transform()}
        axis.broken_barh(bars, (0, 1), label="skipped", **look)
    if onset is not None and start <= onset <= end:
        axis.axvline(onset, color=style.GREY, linewidth=0.8, linestyle="--", label="onset")
    axis.set_xlim(start, end)


def drifts(stores: list[xr.Dataset]) -> Figure:
    """A row for each drift: recovery for each number of seizures, and the first trial's maps."""
    counts = stores[0]["seizures"].values
    shown = sorted({counts[0], counts[-1]})
    figure, axes = style.panels(len(stores), len(shown) + 2, height=2.1, sharex=True)
    for store, row in zip(stores, axes, strict=True):
        done = store.sel(trial=store["failure"] == "")
        fits = done.sel(parameter=MAIN_CHANGES[SETS.index(store.drift)])
        for axis, count in zip(row, shown, strict=False):
            for scheme, colour in _COLOURS.items():
                values = fits["change"].sel(seizures=count, scheme=scheme).values
                axis.plot(fits["time"], values.mean(axis=0), color=colour, label=scheme)
                if scheme == "smoothed":
                    spread = np.percentile(values, [10, 90], axis=0)
                    axis.fill_between(fits["time"], *spread, color=colour, alpha=0.2, linewidth=0)
            axis.plot(fits["time"], fits["true_change"], ":", color=style.BLACK, label="true")
            axis.set_title(f"{store.drift}, {count} seizure{'s' * int(count > 1)}")
            axis.sharey(row[0])
        row[0].set_ylabel(_CHANGE)
        first = done.isel(trial=0).sel(seizures=counts[-1], scheme="updating")
        _maps(figure, row[-2:], {name: first[name] for name in ("observed", "predicted")})
    for axis in axes[-1]:
        axis.set_xlabel(_TIME)
    style.legend_above(figure)
    return figure


def overview(result: xr.Dataset, onset: float | None) -> Figure:
    """Observed and predicted maps and the input's spectrum, above the three main trajectories."""
    figure, (top, bottom) = style.panels(2, 3, height=2.3, sharex=True)
    smoothed = result.sel(scheme="smoothed")
    _maps(figure, top[:2], {name: smoothed[name] for name in ("observed", "predicted")})
    drive = smoothed["input_spectrum"]
    at_baseline = drive.isel(time=int(result["baseline"].values.argmax()), drop=True)
    _maps(figure, top[2:], {"input, relative to baseline": drive / at_baseline})
    for axis, name in zip(bottom, MAIN_CHANGES, strict=True):
        one = result.sel(parameter=name)
        for scheme in result["scheme"].values:
            mean, sd = (one[part].sel(scheme=scheme).values for part in ("change", "change_sd"))
            if scheme == "smoothed":
                _band(axis, one["time"].values, mean, sd, _COLOURS[scheme], "smoothed, 95% band")
            else:
                axis.plot(one["time"], mean, color=_COLOURS[scheme], label=scheme, linewidth=0.9)
        if "true_change" in one:
            axis.plot(one["time"], one["true_change"], ":", color=style.BLACK, label="true")
        _mark(axis, result, onset)
        low, high = axis.get_ylim()  # a change that is all but 0 must look it
        axis.set(title=spaced(name), xlabel=_TIME, ylim=(min(low, -0.5), max(high, 0.5)))
    bottom[0].set_ylabel(_CHANGE)
    style.legend_above(figure)
    return figure


def populations(rows: dict[str, xr.DataArray]) -> Figure:
    """A row of maps for each (time, population, frequency) spectrum, by its label."""
    figure, axes = style.panels(len(rows), 4, height=1.5 if len(rows) > 1 else 2.1, sharey=True)
    for number, (row, (label, spectra)) in enumerate(zip(axes, rows.items(), strict=True)):
        names = spectra["population"].values
        _maps(figure, row, {spaced(name): spectra.sel(population=name) for name in names})
        row[0].set_ylabel(f"{label}\nfrequency (Hz)")
        for axis in row if number else ():
            axis.set_title("")
    for axis in axes[-1]:
        axis.set_xlabel(_TIME)
    return figure


def volatilities(rows: dict[str, xr.Dataset], onset: float | None) -> Figure:
    """A row for each result, by its label, and a panel for each kind of change."""
    figure, axes = style.panels(len(rows), 4, height=1.8, sharey=True)
    for row, (label, result) in zip(axes, rows.items(), strict=True):
        for axis, group in zip(row, result["group"].values, strict=True):
            one = result.sel(group=group)
            mean, sd = one["volatility"].values, one["volatility_sd"].values
            _band(axis, one["time"].values, mean, sd, style.ORANGE, "mean and 95% band")
            _mark(axis, result, onset)
            axis.set_title(spaced(group))
        row[0].set_ylabel(f"{label}\nln(1 + η)".strip())
    for axis in axes[-1]:
        axis.set_xlabel(_TIME)
    style.legend_above(figure)
    return figure


def examples(stores: list[xr.Dataset]) -> Figure:
    """The first simulated seizure of each stand-in."""
    figure, axes = style.panels(len(stores), 1, height=1.2)
    for (axis,), store in zip(axes, stores, strict=True):
        look = {"color": style.BLACK, "linewidth": 0.4, "rasterized": True}
        axis.plot(store["sample_time"], store["example"], **look)
        axis.set_ylabel(f"{spaced(store.attrs['data'])} (mV)")
        axis.margins(x=0)
    axes[-1, 0].set_xlabel("time from onset (s)")
    return figure
