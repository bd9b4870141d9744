"""Step: track the chosen channels of a recording."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from dcmcore.dcm.tracking.notes import late_baseline
from dcmcore.dcm.tracking.options import TrackingOptions
from dcmcore.dcm.tracking.spectra import Trace
from dcmcore.dcm.tracking.track import track_within_filter
from dcmcore.execution.collect import collect
from dcmcore.execution.job import Job
from dcmcore.execution.trials import Failure, map_trials
from dcmcore.signals.recording.names import find_channel

_COLUMNS = [
    "channel",
    "scheme",
    "time",
    "parameter",
    "change",
    "change_sd",
    "low",
    "high",
    "status",
    "estimate",
    "lower",
    "upper",
]
_IF_FAILED = {
    "status": "failed",
    "notes": "",
    "seizures": 0,
    "skipped": True,
    "baseline": False,
    "converged": False,
}


def _channel(
    name: str, trace: Trace, *, sfreq: float, options: TrackingOptions, passed: list[float]
) -> xr.Dataset:
    return track_within_filter([trace], sfreq, passed, options)


def track_channels(job: Job) -> None:
    """A channel that cannot be tracked keeps its place, with the reason in `failure`."""
    signals = job.open("signals", lazy=True)
    present, gone = (
        signals["channel"].values.tolist(),
        json.loads(signals.attrs.get("left_out", "{}")),
    )
    found = (present[find_channel(name, present, gone)] for name in job.settings["channels"])
    names = list(dict.fromkeys(found))
    options, start = TrackingOptions(**job.settings["options"]), float(signals["time"][0])
    results = map_trials(
        _channel,
        names,
        (Trace(signals["signal"].sel(channel=name).values.astype(float), start) for name in names),
        sfreq=signals.attrs["sfreq"],
        options=options,
        passed=signals.attrs["band"],
    )
    store = collect(results, {}, {"channel": names}, along="channel")
    onset = signals.attrs.get("onset") if options.onsets is None else 0.0
    tracked = []
    for name, result in zip(names, results, strict=True):
        if not isinstance(result, Failure):
            notes = result.attrs.pop("notes") + (
                [] if onset is None else late_baseline(result, onset)
            )
            tracked.append(
                result.assign(notes="\n".join(dict.fromkeys(notes))).expand_dims(channel=[name])
            )
    table = pd.DataFrame(columns=_COLUMNS)
    if tracked:
        stacked = xr.concat(tracked, "channel")
        table = _table(stacked)
        store = stacked.reindex(channel=names, fill_value=_IF_FAILED).assign(
            failure=store["failure"]
        )
        for text in ("status", "notes"):
            store[text] = store[text].astype(str)
    store = store.assign_coords(channel=np.array(names, dtype=str))
    store.attrs |= {} if onset is None else {"onset": onset}
    job.save("tracking", store, simulated=signals.data_origin == "simulated")
    job.save_table("tracking", table)


def _table(result: xr.Dataset) -> pd.DataFrame:
    variables = ["change", "change_sd", "status", "estimate", "lower", "upper"]
    table = result[variables].to_dataframe(_COLUMNS[:4]).reset_index()
    return table.assign(low=table["lower"], high=table["upper"])[_COLUMNS]
