"""Step: the belief_updating study's figures and its part of the report."""

import pandas as pd
import xarray as xr

from dcmcore.dcm.tracking.options import SETS
from dcmcore.execution.job import Job
from dcmcore.pipelines.analysis import tracking_figures
from dcmcore.report.labels import spaced
from dcmcore.report.section import ReportSection
from dcmcore.studies.belief_updating import figures

_CLOSE_CORRELATION = 0.9  # our reading of the paper's "very similar"


def describe(job: Job) -> None:
    section = ReportSection(job, "Tracking a seizure", simulated=True, paper="Cooray 2016")
    stand_ins = job.open_all("stand_in")
    section.text(
        "A cortical column of four populations is simulated in time while its couplings or its "
        f"input drift. The spectrum of each epoch of {job.settings['tracking']['epoch']:g} s is "
        "measured from that signal and fitted. “Updating” uses the epochs so far, “smoothed” adds "
        "a backward pass, and “standard” fits cosines in time to all epochs at once. No scheme is "
        "told what drifts, nor the circuit. Changes are natural logarithms of factors. The input "
        f"has {job.settings['simulation']['input_power']:g} times the power of the paper's Table "
        "1; the method assumes that it is weak enough to keep the circuit nearly linear."
    )
    _drifts(section, job)
    section.heading("Stand-ins for the paper's patients")
    section.text(
        "The paper's recordings are not public. These simulated patients have its numbers of "
        "seizures, and a known course in which all three sets change. The paper's figures stand "
        "beside ours for their form only: the data differs, and so does the scale of free energy."
    )
    section.figure(
        figures.examples(stand_ins), "seizures", "One seizure of each stand-in (Fig. 2)."
    )
    section.score("Fig. 2", "simulated stand-in", "One channel of a simulated seizure.")
    _models(section, job.table("models", text=["data"]))
    _schemes(section, job)
    _courses(section, stand_ins)
    section.score("Table 1", "left out", "The priors, which are used here: no results.")
    section.failures(job.table("failures"))
    section.save()


def _drifts(section: ReportSection, job: Job) -> None:
    recovery = job.table("recovery")
    stores = [store for store in job.open_all("drift") if store.drift in SETS and "change" in store]
    if not stores:
        section.score("Fig. 1", "left out", "No trial could be simulated.")
        return
    section.heading("Recovery of known drifts")
    section.figure(
        figures.drifts(stores),
        "drifts",
        "True and recovered changes (Fig. 1): means over the trials, with the smoothed estimates' "
        "10th to 90th percentile. The maps are the first trial's, for the most seizures.",
    )
    updating = recovery[recovery["scheme"] == "updating"]
    for count, rows in updating.groupby("seizures"):
        drifting = rows[rows["drift"] != "none"]
        rho = ", ".join(f"{row.drift} {row.correlation:.2f}" for row in drifting.itertuples())
        wins = ", ".join(
            f"{row.drift} {row.wins:.0%}" for row in rows.dropna(subset="wins").itertuples()
        )
        source = "one seizure" if count == 1 else f"an average of {count} seizures"
        section.finding(
            f"From {source}, recovered and true drifts correlate at: {rho}. The 95% bands hold the "
            f"truth in {drifting['coverage'].mean():.0%} of the epochs."
            + (f" The generating model wins in: {wins}." if wins else "")
        )
    close = len(drifting) == len(SETS) and drifting["correlation"].min() >= _CLOSE_CORRELATION
    section.score(
        "Fig. 1",
        "matches" if close else "differs",
        f"Mean correlations from {source}, each to reach {_CLOSE_CORRELATION}: {rho}. The paper "
        "shows the curves and gives no number.",
    )
    shown = {
        "drift": "drift",
        "seizures": "seizures",
        "scheme": "scheme",
        "correlation": "correlation",
        "correlation_min": "lowest",
        "recovered_change": "last change",
        "coverage": "coverage",
        "false_change": "false change",
        "wins": "true model wins",
        "variance_explained": "variance explained",
        "not_converged": "not converged",
    }
    section.table(
        recovery[list(shown)].rename(columns=shown),
        f"Means over {recovery['trials'].max()} trials. The true last change is "
        f"{recovery['true_change'].mean():.2f}. Coverage is the share of epochs in which the 95% "
        "band holds the drifting parameter; false change, the share in which the band of a "
        "parameter that stays level excludes 0.",
        csv="recovery",
    )
    chosen = job.table("chosen_models")
    counts = chosen.pivot_table(
        "count", ["drift", "seizures", "scheme"], "model", "sum", sort=False
    )
    section.table(
        counts.rename(columns=lambda name: name.replace("+", " + ")).reset_index(),
        "The number of trials in which each model wins.",
        csv="chosen_models",
        folded=True,
    )
    if stuck := recovery["not_converged"].sum():
        section.warning(
            f"{stuck} of {recovery['trials'].sum()} estimates of drifts rest on a fit that did not "
            "converge. They are scored like the others; the table counts them."
        )


def _beside(ours: float, published: float, form: str) -> str:
    text = "–" if pd.isna(ours) else format(ours, form)
    return text if pd.isna(published) else f"{text} ({published:{form}})"


def _models(section: ReportSection, models: pd.DataFrame) -> None:
    updating = models[models["scheme"] == "updating"]
    table = pd.DataFrame({"varying": updating["model"].unique()})
    for name, rows in updating.groupby("data", sort=False):
        fits = zip(rows["variance_explained"], rows["published"], strict=True)
        energies = zip(rows["free_energy"], rows["published_free_energy"], strict=True)
        table[f"{spaced(str(name))}: variance"] = [_beside(*pair, ".3f") for pair in fits]
        table[f"{spaced(str(name))}: F"] = [_beside(*pair, ".0f") for pair in energies]
    section.table(
        table.assign(varying=table["varying"].str.replace("+", " + ")),
        "Variance explained, and free energy above the model in which nothing varies, by belief "
        "updating (Table 2). The paper's values are in brackets.",
        csv="models",
    )
    best = updating.loc[updating.groupby("data", sort=False)["probability"].idxmax()]
    winners = "; ".join(f"{spaced(str(row.data))}: {row.model}" for row in best.itertuples())
    section.score(
        "Table 2", "simulated stand-in", f"Winners: {winners}. In the paper the full model wins."
    )


def _schemes(section: ReportSection, job: Job) -> None:
    schemes = job.table("schemes", text=["data"])
    names = {column: spaced(column.replace("correlation_", "r, ")) for column in schemes}
    section.table(
        schemes.drop(columns=["epochs", "log_variance_explained"]).rename(columns=names),
        "The full model's variance explained and processor time under each scheme (Table 3), and "
        "for the average of the models, each course's correlation r with the true one and the "
        "share of true values within the 95% bands.",
        csv="schemes",
    )
    coverage = schemes.loc[schemes["scheme"] == "smoothed", "coverage"]
    section.finding(
        "In the stand-in patients, where the sets change together and can be mistaken for one "
        f"another, the smoothed bands hold {_span(coverage, '.0%')} of the truth."
    )
    fits = schemes.pivot_table("variance_explained", "data", "scheme")
    gap = (fits["updating"] - fits["standard"]).abs().max()
    section.score(
        "Table 3",
        "simulated stand-in",
        f"Updating explains {fits['updating'].min():.0%} to {fits['updating'].max():.0%} of the "
        f"variance, and the schemes differ by at most {gap:.3f}. The paper: above 95%, and 0.05.",
    )
    ratios = schemes.loc[schemes["scheme"] == "standard", "time_ratio"]
    least, most = job.published("cooray2016")["time_ratio"]
    text = (
        f"The standard scheme takes {_span(ratios, '.1f')} times as long as "
        f"belief updating; the paper reports {least} to {most}."
    )
    section.finding(text)
    section.score(
        "Time ratio",
        "matches" if least <= ratios.median() <= most else "differs",
        f"{text} Here both use exact derivatives, and both take time linear in the epochs.",
    )


def _courses(section: ReportSection, stand_ins: list[xr.Dataset]) -> None:
    by_name = {spaced(store.attrs["data"]): store for store in stand_ins}
    for number, (name, store) in enumerate(by_name.items()):
        section.figure(
            tracking_figures.overview(store, 0.0),
            f"course_{store.attrs['data']}",
            f"Stand-in “{name}”, an average of {int(store['seizures'].max())} seizures: observed "
            "and predicted spectra, the inferred input, and the changes (Figs. 3 and 4).",
        )
        if number == 0:
            section.score("Figs. 3, 4", "simulated stand-in", "Drawn with the true course added.")
        for note in store.attrs["notes"]:
            section.warning(f"Stand-in “{name}”: {note}")
    spectra = {
        f"{name}, {scheme}": store["population_spectrum"].sel(scheme=scheme)
        for name, store in by_name.items()
        for scheme in ("updating", "standard")
    }
    section.figure(
        tracking_figures.populations(spectra),
        "populations",
        "Each population's inferred spectrum (Fig. 5).",
    )
    section.score("Fig. 5", "simulated stand-in", "Both schemes, for each stand-in.")
    section.figure(
        tracking_figures.volatilities(by_name, 0.0),
        "volatility",
        "The volatility in each epoch (Fig. 6), under the best model in which that set varies.",
    )
    section.score(
        "Fig. 6",
        "simulated stand-in",
        "The paper's rise before the onset is a finding about patients, which these cannot test.",
    )


def _span(values: pd.Series, form: str) -> str:
    return " to ".join(dict.fromkeys(format(end, form) for end in (values.min(), values.max())))
