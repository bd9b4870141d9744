"""The spike averages' part of a recording's report."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dcmcore.errors import listing
from dcmcore.execution.job import Job
from dcmcore.pipelines.analysis.spikes import LEAST_CONTRAST
from dcmcore.report import style
from dcmcore.report.labels import spaced
from dcmcore.report.section import ReportSection

_MOST_DRAWN = 7


def add_spikes(section: ReportSection, job: Job) -> None:
    store = job.open("spikes")
    reference = store.attrs["reference"]
    section.heading(f"Averages around the spikes of {reference}")
    for epoch, reason in store["failure"].to_series().items():
        if reason:
            section.warning(f"Spikes of {reference}, {epoch}: {reason}")
    done = store.isel(epoch=store["failure"].values == "")
    for epoch in done["epoch"].values:
        delays = done["delay"].sel(epoch=epoch).to_series().drop(reference).dropna().sort_values()
        said = listing(f"{name} {1000 * delay:+.1f} ms" for name, delay in delays.items())
        section.finding(
            f"Around {int(done['n_spikes'].sel(epoch=epoch))} sharp peaks of {reference} ({epoch}), "
            + (f"these channels peak: {said}." if said else "no other channel has a clear peak.")
        )
    if done.sizes["epoch"]:
        section.figure(
            _averages(done),
            "spikes",
            "The channels with the clearest averages, from 5 to 100 Hz, each scaled to its peak. A "
            "channel that peaks earlier may be nearer the spike's origin, or only have a sharper spike. "
            "Any high peak counts as a spike, so check the shape.",
            leading=True,
        )
    table = job.table("spike_delays", ["epoch", "channel"]).dropna(subset="contrast")
    section.table(
        table.assign(delay=1000 * table["delay"]).rename(columns=spaced),
        f"Delays in ms. A channel has one if its average peaks at {LEAST_CONTRAST:g} times the SD that "
        "chance gives it.",
        csv="spike_delays",
        folded=True,
    )


def _averages(store: xr.Dataset) -> Figure:
    figure, axes = style.wrapped_panels(store.sizes["epoch"], height=2.6, sharey=True)
    contrast = store["contrast"].max("epoch").values
    clearest = np.argsort(-contrast)[: min(_MOST_DRAWN, np.sum(contrast >= LEAST_CONTRAST))]
    for axis, epoch in zip(axes, store["epoch"].values, strict=True):
        for curve in store["waveform"].sel(epoch=epoch).isel(channel=clearest):
            axis.plot(
                1000 * store["lag"], curve / abs(curve).max(), label=f" {curve['channel'].item()}"
            )
        axis.axvline(0, color=style.LIGHT_GREY, zorder=0)
        axis.set(title=epoch, xlabel="time from the spike (ms)")
    style.legend_above(figure, _MOST_DRAWN)
    return figure
