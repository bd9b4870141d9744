"""Step: score the analysis against the graph that made the data."""

import pandas as pd

from dcmcore.dcm.coupling.innovation.verdict import PRESENT
from dcmcore.execution.job import Job
from dcmcore.inference.statistics import roc_area
from dcmcore.studies.seizure import scene

_NAMES = ["source", "target", "first", "second", "epoch"]


def write_table(job: Job) -> None:
    tested = job.table("links", _NAMES).dropna(subset="p_value")
    links = tested.rename(columns={"measure": "method", "significant": "found"})
    fitted = job.open("network")[["probability", "verdict"]].to_dataframe().dropna().reset_index()
    network = fitted.assign(
        method="network", value=fitted["probability"], found=fitted["probability"] > 0.5
    )
    verdicts = [fitted.assign(method="network_verdict", found=fitted["verdict"] == PRESENT)]
    pairs = job.table("dcm_verdicts", _NAMES).query(
        "analysis == 'groups' and method == 'innovation'"
    )
    verdicts += [
        pairs.assign(
            source=pairs[a], target=pairs[b], found=pairs[way] == PRESENT, method="verdict"
        )
        for a, b, way in (("first", "second", "forward"), ("second", "first", "backward"))
    ]

    counts = job.table("dcm_counts", _NAMES).query("analysis == 'groups'")
    best = counts.loc[
        counts.groupby(["first", "second", "method", "epoch"], sort=False)["count"].idxmax()
    ]
    directions = [
        best.assign(source=best[a], target=best[b], found=best["model"].isin([model, "M4"]))
        for a, b, model in (("first", "second", "M2"), ("second", "first", "M3"))
    ]
    table = pd.concat([links, *verdicts, network, *directions], ignore_index=True)
    linked = [link in scene.LINKS for link in zip(table["source"], table["target"], strict=True)]
    table["true"] = (table["epoch"] == "ictal") & pd.Series(linked)
    rows = [
        {
            "method": method,
            "epoch": epoch,
            "true_links": part["true"].sum(),
            "found": (part["found"] & part["true"]).sum(),
            "absent_links": (~part["true"]).sum(),
            "false": (part["found"] & ~part["true"]).sum(),
            "roc_area": roc_area(part.loc[part["true"], "value"], part.loc[~part["true"], "value"]),
        }
        for (method, epoch), part in table.groupby(["method", "epoch"], sort=False)
    ]
    job.save_table("score", pd.DataFrame(rows))
