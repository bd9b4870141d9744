"""Figures of a recording's signals, flows and links. They grow with the number of channels."""

from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dcmcore.measures.registry import MEASURES
from dcmcore.pipelines.analysis.prepared import PreparedRecording
from dcmcore.pipelines.analysis.timeline import Span
from dcmcore.report import style
from dcmcore.report.graphs import draw_graph
from dcmcore.signals.arrays import Array

MOST_ARROWS = 40
_TRACE_SECONDS, _TRACE_COLUMNS = 90, 1500


def axis_label(measure: str, prefix: str = "") -> str:
    units = MEASURES[measure].units
    return f"{prefix}{MEASURES[measure].label}" + ("" if units == "1" else f" ({units})")


def rows_height(n_channels: int) -> float:
    return max(2.2, 0.8 + n_channels * (0.2 if n_channels <= 30 else 0.115))


def name_axis(axis: Any, names: Any, soz: set[str], which: str = "y", size: float = 0) -> None:
    """Channel names along an axis, as plain text: a hundred ticks would take seconds to lay out."""
    size = size or (8.5 if len(names) <= 30 else 7)
    scale = getattr(axis, f"{which}axis")
    scale.set_ticks([])
    scale.labelpad = 6 + 0.62 * size * max(len(name) for name in names)
    for place, name in enumerate(names):
        look = {"color": style.RED, "weight": "bold"} if name in soz else {}
        if which == "y":
            where = {"x": -0.006, "y": place, "ha": "right", "va": "center"}
            transform = axis.get_yaxis_transform()
        else:
            where = {"x": place, "y": -0.006, "ha": "center", "va": "top", "rotation": 90}
            transform = axis.get_xaxis_transform()
        axis.text(s=name, fontsize=size, transform=transform, **where, **look)


def mark_onset(axis: Any, onset: float | None) -> None:
    if onset is not None:
        axis.axvline(onset, color=style.RED, linewidth=1.1, linestyle="--", label="onset")


def excerpt(
    prepared: PreparedRecording,
    onset: float | None,
    seconds: float = _TRACE_SECONDS,
    columns: int = _TRACE_COLUMNS,
) -> xr.DataArray:
    """(channel, time): up to `seconds`, a third of them before the onset, in about `columns` pairs."""
    length = round(seconds * prepared.sfreq)
    wanted = prepared.stretches[0][0] if onset is None else prepared.sample(onset - seconds / 3)
    first = max(0, min(wanted, prepared.n_times - length))
    values = prepared.read(first, first + length)
    times = prepared.time(first + np.arange(values.shape[1]))
    if (size := -(-values.shape[1] // columns)) > 2:  # the extremes draw the same picture
        blocks = values[:, : values.shape[1] // size * size].reshape(len(values), -1, size)
        extremes = np.sort(np.stack([blocks.argmin(axis=2), blocks.argmax(axis=2)], axis=2))
        values = np.take_along_axis(blocks, extremes, axis=2).reshape(len(values), -1)
        times = times[0] + np.arange(values.shape[1]) * size / (2 * prepared.sfreq)
    return xr.DataArray(values, {"channel": prepared.names, "time": times})


def in_own_range(values: Array) -> Array:
    """(channel, time), each channel scaled so that nearly all of it lies within ±1."""
    scale = pd.DataFrame(np.abs(values.T)).quantile(0.995).clip(lower=1e-300).to_numpy()
    return values / scale[:, None]


def traces(
    signals: xr.DataArray, epochs: dict[str, Span], onset: float | None, soz: set[str]
) -> Figure:
    """An `excerpt`, each channel scaled to its own range."""
    values, times = signals.values, signals["time"].values
    figure, ((axis,),) = style.panels(height=rows_height(len(values)) + 0.4)
    rows = np.arange(len(values))[:, None] - 0.55 * in_own_range(values)
    axis.plot(times, rows.T, color=style.BLACK, linewidth=0.35, rasterized=True)
    for index, (name, (start, stop)) in enumerate(epochs.items()):
        if stop > times[0] and start < times[-1]:
            axis.axvspan(start, stop, color=style.COLOURS[index % 7], alpha=0.13, linewidth=0)
            middle = (max(start, times[0]) + min(stop, times[-1])) / 2
            axis.text(
                middle, 1, name, ha="center", va="bottom", transform=axis.get_xaxis_transform()
            )
    mark_onset(axis, onset)
    name_axis(axis, signals["channel"].values, soz)
    axis.set(xlim=(times[0], times[-1]), ylim=(len(values), -1), xlabel="time (s)")
    return figure


def flow_name(store: xr.Dataset) -> str:
    """The outflow without its bias, where every link's bias is known."""
    return "corrected_outflow" if store["corrected_outflow"].notnull().any() else "outflow"


def outflow_maps(stores: list[xr.Dataset], onset: float | None, soz: set[str]) -> Figure:
    """Channel by time, one panel for each measure."""
    heights = [rows_height(store.sizes["channel"]) for store in stores]
    figure, axes = style.panels(len(stores), height=float(np.mean(heights)), height_ratios=heights)
    for (axis,), store in zip(axes, stores, strict=True):
        times, flow = store["time"].values, store[flow_name(store)].values
        # Every window has its own cell, and an empty one after it, so that gaps stay blank.
        edges = np.maximum.accumulate(
            np.column_stack([times - store.step / 2, times + store.step / 2]).ravel()
        )
        cells = np.stack([flow, np.nan * flow], axis=1).reshape(-1, flow.shape[1])[:-1].T
        top = pd.Series(flow.ravel()).quantile(0.99)
        mesh = axis.pcolormesh(
            edges, np.arange(len(cells) + 1) - 0.5, cells, vmax=top, rasterized=True
        )
        figure.colorbar(
            mesh, label=axis_label(store.measure, "outflow, "), extend="max", pad=0.01, aspect=30
        )
        mark_onset(axis, onset)
        name_axis(axis, store["channel"].values, soz)
        axis.set(
            ylim=(len(cells) - 0.5, -0.5), xlim=edges[[0, -1]], xlabel="centre of the window (s)"
        )
    return figure


def link_courses(stores: list[xr.Dataset], focus: list[str], onset: float | None) -> Figure:
    """A row for each link among the focus channels, a column for each measure."""
    links = list(permutations(focus, 2))
    figure, axes = style.panels(len(links), len(stores), height=1.05, sharex=True, sharey="col")
    for column, store in zip(axes.T, stores, strict=True):
        ceiling = 1.5 * max(float(store["value"].max()), float(store["threshold"].median()))
        gaps = np.flatnonzero(np.diff(store["time"]) > 1.5 * store.step) + 1
        for axis, (source, target) in zip(column, links, strict=True):
            link = store.sel(source=source, target=target)
            times, value, limit = (
                np.insert(link[n].values, gaps, np.nan) for n in ("time", "value", "threshold")
            )
            floor = min(0.0, float(store["value"].min()))
            # The robust test's threshold can lie far above every value.
            limit = np.where(np.isfinite(limit), np.minimum(limit, ceiling), np.nan)
            axis.fill_between(times, floor, limit, color=style.LIGHT_GREY, label="within chance")
            axis.plot(times, value, color=style.BLUE, linewidth=1, marker=".", ms=2, label="value")
            above = value > limit
            axis.plot(
                times[above], value[above], "o", color=style.ORANGE, ms=3, label="above the band"
            )
            mark_onset(axis, onset)
        column[0].set_title(axis_label(store.measure))
    for row, (source, target) in zip(axes, links, strict=True):
        row[0].set_ylabel(f"{source}\n→ {target}", rotation=0, ha="right", va="center")
    figure.supxlabel("centre of the window (s)", fontsize=9.5)
    style.legend_above(figure)
    return figure


def matrices(values: xr.DataArray, marked: xr.DataArray, label: str, soz: set[str]) -> Figure:
    """`values` (epoch, source, target), with a dot on each `marked` link."""
    n, count = values.sizes["source"], values.sizes["epoch"]
    columns = min(count, 3 if n <= 24 else 2 if n <= 44 else 1)
    side = min(style.WIDTH / columns, 2.2 + 0.16 * n)
    figure, axes = style.wrapped_panels(
        count, columns, height=0.92 * side, width=min(10, side * columns + 1)
    )
    finite = values.to_series().dropna()
    for axis, matrix, dots in zip(axes, values, marked, strict=True):
        image = axis.imshow(matrix, vmin=min(0, finite.min()), vmax=finite.quantile(0.995))
        size = min(7, 40 * side / n)
        axis.plot(
            *np.nonzero(dots.values)[::-1], ".", color="white", mec="black", mew=size / 12, ms=size
        )
        for which in "xy":
            name_axis(axis, values["source"].values, soz, which, min(8.5, 58 * side / n))
        axis.set(title=str(matrix["epoch"].item()), xlabel="target", ylabel="source")
    figure.colorbar(image, ax=axes, label=label, shrink=0.7, pad=0.01, aspect=30)
    return figure


def graphs(
    values: xr.DataArray, marked: xr.DataArray, risen: xr.DataArray, soz: set[str]
) -> Figure:
    """The strongest `marked` links of each epoch; thicker is stronger, and the `risen` are orange."""
    names, count = values["source"].values.tolist(), values.sizes["epoch"]
    columns = min(count, 3 if len(names) <= 30 else 2 if len(names) <= 84 else 1)
    side = min(style.WIDTH / columns, 2.2 + 0.075 * len(names))
    figure, axes = style.wrapped_panels(count, columns, height=side, width=max(4, side * columns))
    strongest = float(values.where(marked).max())
    colours = [style.RED if name in soz else style.GREY for name in names] if soz else None
    for axis, matrix, dots, new in zip(axes, values.values, marked, risen.values, strict=True):
        found = sorted(map(tuple, np.argwhere(dots.values)), key=lambda link: matrix[link])
        links = {
            link: {
                "linewidth": 0.4 + 2.6 * max(matrix[link] / strongest, 0),
                "alpha": 0.75,
                "color": style.ORANGE if new[link] else style.BLUE,
            }
            for link in found[-MOST_ARROWS:]
        }
        draw_graph(axis, names, links, colours)
        axis.set_title(f"{dots['epoch'].item()}: {len(found)} links")
    if soz:
        dot = Line2D([], [], color=style.RED, marker="o", linestyle="", label="labelled onset zone")
        figure.legend(handles=[dot], loc="outside lower center")
    return figure
