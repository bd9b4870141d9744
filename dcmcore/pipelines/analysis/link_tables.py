"""Step: the links by window and by epoch, the flows, and the channels' rankings."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from dcmcore.execution.job import Job
from dcmcore.inference.statistics import roc_area
from dcmcore.io.channels import remaining, touching
from dcmcore.measures.registry import MEASURES
from dcmcore.pipelines.analysis.prepared import epochs_of
from dcmcore.pipelines.analysis.timeline import after_first

MOST_ROWS = 1_000_000  # a spreadsheet's limit
RANKINGS = ["outflow", "net_flow", "variance", "line_length", "absolute_variance"]
_TEST = ["value", "threshold", "p_value", "significant"]


def write_tables(job: Job) -> None:
    channels, signals = job.open("channels"), job.open("signals", lazy=True)
    windows, epochs = job.open_all("windows", lazy=True), job.open_all("epochs")
    fits_whole = sum(store["value"].size for store in windows) <= MOST_ROWS
    focus = channels["channel"].values[channels["focus"].values]
    shown = windows if fits_whole else [store.sel(source=focus, target=focus) for store in windows]
    job.save_table("connectivity", pd.concat([_links(store, _TEST) for store in shown]))
    job.save_table("links", pd.concat([_links(store, [*_TEST, "q_value"]) for store in epochs]))
    flows = [_long(store, ["outflow", "inflow"]) for store in windows]
    job.save_table("flow", pd.concat(flows).eval("net_flow = outflow - inflow"))

    names, left_out = channels["channel"].values.tolist(), json.loads(signals.attrs["left_out"])
    soz = channels["soz"].to_series()
    if (labelled := job.settings["soz"]) is not None:
        inside = {index for name in labelled for index in touching(name, [*names, *left_out])}
        soz[:] = [float(index in inside) for index in range(len(names))]
    groups = job.settings["groups"].items()
    group_of = {
        names[i]: group for group, members in groups for i in remaining(members, names, left_out)
    }
    ranking = _ranking(channels, epochs[0])
    ranking = ranking.assign(
        group=ranking["channel"].map(group_of), soz=ranking["channel"].map(soz)
    )
    job.save_table("ranking", ranking.astype({"soz": "boolean"}))
    job.save_table("localisation", _localisation(ranking))

    dependent = channels["channel"].values[~channels["independent"].values]
    reason = "a linear combination of other channels, so left out of the measures"
    rows = [*left_out.items(), *((name, reason) for name in dependent)]
    rows += [(f"{a:g} to {b:g} s", why) for a, b, why in json.loads(signals.attrs["excluded"])]
    job.save_table("left_out", pd.DataFrame(rows, columns=["what", "reason"]))


def _long(store: xr.Dataset, variables: list[str]) -> pd.DataFrame:
    table = store[variables].to_dataframe(list(store[variables[0]].dims)).reset_index()
    table.insert(0, "measure", store.measure)
    return table.assign(units=MEASURES[store.measure].units, data=store.data_origin)


def _links(store: xr.Dataset, variables: list[str]) -> pd.DataFrame:
    return _long(store, variables).query("source != target")


def _ranking(channels: xr.Dataset, links: xr.Dataset) -> pd.DataFrame:
    """Flows as their change from the baseline; variance and line length as a ratio to it."""
    outflow = links["value"].sum("target", min_count=1).rename(source="channel")
    inflow = links["value"].sum("source", min_count=1).rename(target="channel")
    scores = channels[["variance", "line_length"]].assign(
        outflow=outflow, net_flow=outflow - inflow
    )
    scores["absolute_variance"] = scores["variance"].copy()
    if baseline := channels.attrs["baseline"]:
        before, scores = (
            scores.sel(epoch=baseline, drop=True),
            scores.sel(epoch=after_first(epochs_of(channels), baseline)),
        )
        for name in RANKINGS[:-1]:
            is_flow = name.endswith("flow")
            scores[name] = scores[name] - before[name] if is_flow else scores[name] / before[name]
    table = scores[RANKINGS].to_dataframe(["epoch", "channel"]).reset_index()
    table = table.melt(["epoch", "channel"], var_name="ranking", value_name="score")
    ranks = table.groupby(["epoch", "ranking"])["score"].rank(method="min", ascending=False)
    return table.assign(rank=ranks.astype("Int64"), measure=links.measure, baseline=baseline)


def _localisation(ranking: pd.DataFrame) -> pd.DataFrame:
    # Every ranking is scored on the same channels: those that all of them cover.
    covered = ranking.groupby(["epoch", "channel"])["score"].transform("count") == len(RANKINGS)
    rows = []
    for (epoch, name), part in ranking[covered].groupby(["epoch", "ranking"], sort=False):
        inside, outside = (part.loc[part["soz"] == label, "score"] for label in (1, 0))
        if not np.isnan(area := roc_area(inside, outside)):
            rows.append((epoch, name, area, inside.size, outside.size))
    return pd.DataFrame(
        rows, columns=["epoch", "ranking", "roc_area", "soz_channels", "other_channels"]
    )
