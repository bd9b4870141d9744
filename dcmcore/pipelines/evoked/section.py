"""Step: the figures and the report of `dcmcore evoked`."""

import pandas as pd
import xarray as xr

from dcmcore.dcm.evoked.caveats import best_network, caveats
from dcmcore.dcm.verdicts import STRONG
from dcmcore.errors import listing
from dcmcore.execution.job import Job
from dcmcore.pipelines.evoked import figures
from dcmcore.report.labels import spaced
from dcmcore.report.section import ReportSection

_NAMES = ["network", "region", "parameter", "source", "target", "in_condition", "unit", "contrast"]
_MOST_GRAPHS = 3


def describe(job: Job) -> None:
    fit = job.open("fit")
    best = best_network(fit)
    name = str(best["network"].values)
    section = ReportSection(job, f"Evoked responses: {fit.attrs['file']}", simulated=False)
    parameters = _table(job, "parameters")
    own = parameters[parameters["network"] == name]
    _findings(section, fit, own)
    for text in (*caveats(fit), *fit.attrs["notes"]):
        section.warning(text)
    section.text(
        "Channels are taken as regions, as in Himpe (2011): there is no lead field. That suits "
        "electrodes on or in the cortex. Scalp channels mix many sources, so a connection between "
        "them is not evidence of one between brain regions."
    )
    section.text(
        f"Conditions: {listing(fit['condition'].values, 30)}. Gains are relative to the first. "
        f"Fitted from {1000 * float(fit['time'][0]):.0f} to {1000 * float(fit['time'][-1]):.0f} ms."
    )
    if origins := fit.attrs["origins"]:
        section.table(pd.DataFrame({"condition": origins}), "The file's comments.", folded=True)

    section.heading("Competing networks")
    networks = _table(job, "networks").sort_values("free_energy", ascending=False)
    networks["free_energy"] -= networks["free_energy"].max()
    section.table(
        networks.drop(columns="converged").rename(columns=spaced),
        f"Free energy in nats, relative to the best network and to drift and noise alone; "
        f"{STRONG:g} nats are odds of 20 to 1. Probabilities assume that one of these networks "
        f"is right. Of {fit.attrs['starts']} starts, the agreeing ones reached the best fit.",
        csv="networks",
    )
    section.heading("Fitted curves")
    section.figure(figures.curves(best), "curves", f"The fit of the best network, {name}.")
    section.table(
        _table(job, "variance_explained").round(1).rename(columns=spaced),
        "Percent of each region's variance: explained by the network's response, added to that by "
        "the drift, and explained by drift fitted without any network. The first is negative "
        "where the response fits only because the drift cancels it.",
        csv="variance_explained",
    )
    section.heading("Coupling")
    section.text(
        "Thicker arrows are stronger; paler ones are less informed by the data. Lines are 90% "
        "posterior intervals, and grey bars the priors'. A coupling trades off against its "
        "target's output scale, and its gain against its target's own gain."
    )
    for rank, row in enumerate(networks.head(_MOST_GRAPHS).to_dict("records"), 1):
        section.figure(
            figures.coupling(
                parameters[parameters["network"] == row["network"]], fit["region"].values.tolist()
            ),
            f"coupling_{rank}",
            f"The network {row['network']}: rank {rank}, probability {row['probability']:.2f}.",
        )
    if len(contrasts := _table(job, "contrasts")):
        caption = "Posterior probability that each contrast exceeds its threshold."
        section.table(contrasts, caption, csv="contrasts")
    section.table(
        own.drop(columns=["network", "kind", "source", "target", "in_condition"]).rename(
            columns=spaced
        ),
        f"Every parameter of {name}, with 90% intervals. A variance reduction near 0 means that "
        "the data says nothing about it.",
        csv="parameters",
        folded=True,
    )
    section.save()


def _table(job: Job, kind: str) -> pd.DataFrame:
    """Without the columns that repeat others under the common names."""
    return job.table(kind, _NAMES).drop(columns=["model", "lower", "upper"], errors="ignore")


def _findings(section: ReportSection, fit: xr.Dataset, own: pd.DataFrame) -> None:
    ranked = fit["free_energy"].to_series().sort_values(ascending=False)
    best = best_network(fit)
    section.finding(f"Verdict: {fit['verdict'].item()}. {fit['reason'].item()}")
    if len(ranked) > 1:
        lead = ranked.iloc[0] - ranked.iloc[1]
        section.finding(
            f"Of {len(ranked)} networks, {ranked.index[0]} has the highest evidence (probability "
            f"{float(best['probability']):.2f}), {lead:.1f} nats above {ranked.index[1]}."
        )
    explained = best[["explained_by_network", "explained_by_drift"]].to_dataframe()
    shares = [
        f"{row.Index} {row.explained_by_network:.0f}% and {row.explained_by_drift:.0f}%"
        for row in explained.itertuples()
    ]
    section.finding(
        f"Variance explained by the network {ranked.index[0]} and, beyond it, by the drift: "
        f"{listing(shares)}."
    )
    gains = own[own["kind"] == "gain"]
    changed = gains[(gains["low"] > 1) | (gains["high"] < 1)]
    if len(gains):
        found = [
            f"{row['parameter']} is {row['estimate']:.3g} ({row['low']:.3g} to {row['high']:.3g})"
            for row in changed.to_dict("records")
        ]
        section.finding(
            f"{len(changed)} of {len(gains)} gains have a 90% interval that excludes 1"
            + (f": {listing(found)}." if found else ".")
        )
