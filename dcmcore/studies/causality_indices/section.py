"""Step: the causality_indices study's figures and its part of the report."""

import pandas as pd
from scipy import stats

from dcmcore.execution.job import Job
from dcmcore.measures.registry import MEASURES
from dcmcore.report.section import ReportSection
from dcmcore.studies.causality_indices import figures

TOLERANCE = 3  # percent, on true links
_THESIS = "wgci_p wgci_c fgci_p fgci_c psi_oc ci_pc ci_dcoh ci_dtf ci_pdc te cte".split()
_CLOSE = ["wgci_c", "psi_oc", "ci_pc", "ci_dtf", "ci_pdc"]
_CAUSES = {
    "wgci_p": "A pair is no finite VAR, so its value depends on an order that the thesis omits.",
    "ci_dcoh": "The thesis omits each pair's order and how the common source is shared.",
    "psi_oc_ft": "The thesis does not name its taper.",
}


def describe(job: Job) -> None:
    section = ReportSection(job, "Causality indices", simulated=True, paper="Yang 2012")
    indices, stores = job.table("indices"), job.open_all("indices")
    section.text(
        f"Each system has three channels and a known graph, and is simulated "
        f"{stores[0].sizes['trial']} times. A link counts as present when its mean exceeds twice its "
        "SD over trials and 5% of the largest mean of that measure; the same rule is applied to the "
        "thesis's numbers."
    )
    _agreement(section, indices)
    _graphs(section, indices)
    _abilities(section, job.table("abilities"))
    _thesis_tables(section, indices, job.table("entropy_by_criterion"))
    _orders(section, job.table("orders"))
    section.heading("Spectra and radii")
    for system, item in (("linear", "Figs. 5.4, 5.6"), ("nonlinear", "Fig. 5.21")):
        chosen = [store for store in stores if store.system == system]
        section.figure(
            figures.spectra(chosen, ["fgci_p", "fgci_c", "fgci_c_partition"]),
            f"spectral_granger_{system}",
            f"Mean spectral Granger causality, pairwise and conditional ({item}). The last row is "
            "the thesis's approximation of the middle one.",
        )
        section.score(item, "ours only", "The thesis gives these curves only as images.")
    radii = job.open_all("radius")
    section.figure(
        figures.radius_curves(radii),
        "radius_curves",
        f"Transfer entropy against the kernel's radius, mean of {radii[0].sizes['trial']} trials. "
        "r* gives a point √N neighbours on average.",
    )
    section.score("Figs. 5.11, 5.12, 5.14 to 5.18", "ours only", "Ours are in bits per sample.")
    _validation(section, job)
    _false_alarms(section, job.table("false_alarms"))
    _checks(section, job.table("var_checks"))
    section.score("Figs. 5.29, 5.32", "left out", "Criterion curves; the chosen orders are tabled.")
    section.failures(job.table("failures"))
    section.save()


def _label(measure: str) -> str:
    return "CTE, gBIC orders" if measure == "cte_gbic" else MEASURES[measure].label


def _agreement(section: ReportSection, indices: pd.DataFrame) -> None:
    gaps = indices.loc[indices["measure"].isin(_CLOSE), "difference_percent"].dropna().abs()
    section.finding(
        f"On true links, {(gaps <= TOLERANCE).sum()} of {gaps.size} means of WGCI-C, PSI-OC, CI-PC, "
        f"CI-DTF and CI-PDC lie within {TOLERANCE}% of the thesis (largest gap {gaps.max():.1f}%)."
    )
    printed = indices.dropna(subset="published")
    same = (printed["present"] == printed["published_present"]).sum()
    section.finding(f"{same} of {len(printed)} published links are present or absent as in ours.")


def _graphs(section: ReportSection, indices: pd.DataFrame) -> None:
    section.heading("Recovered graphs")
    for system in ("linear", "nonlinear", "physiological"):
        rows = indices[indices["system"] == system]
        if rows.empty:
            continue
        section.figure(
            figures.graphs(rows, _THESIS),
            f"graphs_{system}",
            f"The {system} systems: the true graph, and the one that each index recovers.",
        )
        if system == "linear":
            section.score("Graph figures, 5.2 to 5.25", "ours only", "Drawn from the tables below.")
        exact = (rows["present"] == rows["true_link"]).groupby(rows["measure"], sort=False).all()
        names = ", ".join(_label(str(name)) for name in exact.index[exact])
        section.finding(f"{names or 'No index'} recover{'s' * (not names)} every {system} graph.")


def _abilities(section: ReportSection, abilities: pd.DataFrame) -> None:
    printed = abilities.dropna(subset="published")
    cells = abilities["ours"] + (" (" + abilities["published"] + ")").fillna("")
    table = abilities.assign(cell=cells, measure=abilities["measure"].map(_label))
    section.table(
        table.pivot_table("cell", "measure", "tells", "first", sort=False)
        .add_prefix("tells ")
        .reset_index(),
        "Table 5.19, derived from our linear results, with the thesis's answers in brackets.",
        csv="abilities",
    )
    differing = printed.loc[printed["ours"] != printed["published"], "measure"].map(_label)
    reason = f"{len(printed) - len(differing)} of {len(printed)} entries agree."
    if len(differing):
        section.score("Table 5.19", "differs", f"{reason} Not: {', '.join(differing)}.")
    else:
        section.score("Table 5.19", "matches", reason)


def _thesis_tables(section: ReportSection, indices: pd.DataFrame, entropy: pd.DataFrame) -> None:
    section.heading("The thesis's tables")
    section.text(
        "Each cell is our mean (SD), then the thesis's mean. Its transfer entropies are not per "
        "sample, so there only the pattern of links is compared."
    )
    keys = ["system", "model", "measure", "criterion"]
    rows = pd.concat([indices, entropy]).drop_duplicates([*keys, "source", "target"])
    rows = rows.dropna(subset="published")
    for number in (*range(1, 7), *range(8, 19)):
        part = rows[rows["table"].str.contains(rf" 5\.{number}\b")]
        cells = zip(part["mean"], part["sd"], part["published"], strict=True)
        shown = part.assign(
            cell=[f"{mean:.3f} ({sd:.3f}) {theirs:.4g}" for mean, sd, theirs in cells],
            link=part["source"].astype(str) + "→" + part["target"].astype(str),
            measure=part["measure"].map(_label),
            order=part["criterion"].map(figures.CRITERIA),
        )
        table = shown.pivot_table("cell", ["measure", "model", "order"], "link", "first")
        verdict, reason = _compare(part)
        section.table(
            table.reset_index(),
            f"Table 5.{number}: {', '.join(shown['measure'].unique())}, {part['system'].iloc[0]}. "
            f"{reason}",
            csv="indices" if part["criterion"].nunique() == 1 else "entropy_by_criterion",
            folded=True,
        )
        section.score(f"Table 5.{number}", "matches" if verdict else "differs", reason)


def _compare(part: pd.DataFrame) -> tuple[bool, str]:
    other = part[part["present"] != part["published_present"]]
    reason = f"{len(part) - len(other)} of {len(part)} links are present or absent alike."
    if (other["criterion"] == "gbic").any():
        reason += " Where a third channel drives both, a pair can have a real pairwise flow."
    if (~other["same_units"] & (other["criterion"] != "gbic")).any():
        reason += " At a common order, absent links show the kernel's bias, which the radius sets."
    gaps = part["difference_percent"].abs().groupby(part["measure"]).max().dropna()
    if len(gaps):
        reason += f" True links differ by at most {gaps.max():.1f}%."
    causes = (_CAUSES.get(str(name), "") for name in gaps.index[gaps > TOLERANCE])
    return other.empty and not (gaps > TOLERANCE).any(), " ".join([reason, *causes]).strip()


def _orders(section: ReportSection, orders: pd.DataFrame) -> None:
    counts = list(
        orders[["count", "trials", "published", "published_trials"]].itertuples(index=False)
    )
    shown = orders.assign(
        cell=[f"{a}/{b} ({c}/{d})" for a, b, c, d in counts],
        link=orders["source"].astype(str) + "→" + orders["target"].astype(str),
        criterion=orders["criterion"].map(figures.CRITERIA),
    )
    section.table(
        shown.pivot_table("cell", "criterion", "link", "first", sort=False).reset_index(),
        "Table 5.7: trials with the right order on the system of Eq. 5.2 (the thesis's in brackets).",
        csv="orders",
        folded=True,
    )
    p_values = [stats.fisher_exact([[a, b - a], [c, d - c]]).pvalue for a, b, c, d in counts]
    differing = sum(p < 0.05 / len(counts) for p in p_values)
    reason = f"{differing} of {len(counts)} counts differ (Fisher's test, 5% after Bonferroni)."
    if differing:
        reason += " AIC errs more often the more orders it may try."
    section.score("Table 5.7", "differs" if differing else "matches", reason)


def _validation(section: ReportSection, job: Job) -> None:
    section.heading("Against the null hypothesis")
    stores, areas = job.open_all("nulls"), job.table("roc")
    section.figure(
        figures.null_boxes(stores),
        "null_boxes",
        "Each link over the trials, beside both kinds of surrogate. 2→1 and 3→1 are absent.",
    )
    section.score("Figs. 5.26 to 5.28", "ours only", "The thesis gives the boxes only as images.")
    section.figure(figures.roc_curves(stores), "roc", "ROC curves against cross-trial surrogates.")
    one_way = areas.query("system == 'physiological' and source == 1 and surrogates == 'trial'")
    lowest = one_way.groupby(["model", "measure"], sort=False)["area"].min()
    texts = {
        model: ", ".join(f"{_label(name)} {area:.2f}" for name, area in lowest[model].items())
        for model in (4, 2)
    }
    reason = (
        f"ROC area of the links 1→2 and 1→3, whichever is lower, on the physiological model 4: "
        f"{texts[4]}; on model 2: {texts[2]}. The thesis finds them nearly perfect on model 4."
    )
    section.finding(reason)
    if lowest[4].min() > 0.9:
        section.score("Figs. 5.30, 5.31", "matches", reason)
    else:
        cause = (
            " It omits the filter between populations. With Xiang 2017's, a link passes little of "
            "the rhythm, and populations 2 and 3 of model 4 lock into a cycle that drowns it."
        )
        section.score("Figs. 5.30, 5.31", "differs", reason + cause)
        section.warning(reason + cause)
    shown = areas.assign(
        link=areas["source"].astype(str) + "→" + areas["target"].astype(str),
        measure=areas["measure"].map(_label),
    )
    table = shown.pivot_table(
        "area", ["system", "model", "measure", "surrogates"], "link", sort=False
    )
    section.table(table.reset_index(), "Areas under the ROC curves.", csv="roc", folded=True)


def _false_alarms(section: ReportSection, alarms: pd.DataFrame) -> None:
    section.heading("False alarms at 5%")
    marks = alarms["verdict"].map({"above": " ▲", "below": " ▽", "within": ""})
    shown = alarms.assign(
        cell=(100 * alarms["rate"]).round().astype(int).astype(str) + marks,
        column=alarms["system"] + ", " + alarms["links"],
        measure=alarms["measure"].map(_label),
    )
    joined = shown.groupby(["measure", "column"], sort=False)["cell"].agg(" / ".join)
    tests = shown.groupby("column", sort=False)["tests"].first()
    table = joined.unstack(sort=False).rename(columns=lambda name: f"{name} ({tests[name]} tests)")
    section.table(
        table.reset_index(),
        "Percent of links without a direct coupling that were called significant, with phase / "
        "shift / cross-trial surrogates. ▲ and ▽: 5% lies outside the binomial interval, widened "
        "for the number of rates in the column. The coupled systems are chains 1→2→3, whose "
        "indirect link only a conditional measure should reject. Transfer entropies have order 2, "
        "except in the last row; spectra are tested on their mean.",
        csv="false_alarms",
    )
    alone = alarms.query("system == 'independent' and measure != 'cte_gbic'")
    covered = ((alone["low"] <= 0.05) & (alone["high"] >= 0.05)).sum()
    section.finding(
        f"On independent channels the surrogate tests raise {alone['rate'].mean():.1%} false alarms "
        f"at a level of 5%. {covered} of {len(alone)} rates have 5% inside their own 95% interval, "
        f"and {(alone['verdict'] == 'within').sum()} once their number is allowed for."
    )
    liberal = alarms.query("links == 'absent' and system != 'independent' and verdict == 'above'")
    for system, rows in liberal.groupby("system", sort=False):
        section.warning(
            f"On absent links of the coupled {system} system these raise more than 5% false alarms: "
            f"{', '.join(rows['measure'].map(_label).unique())}."
        )


def _checks(section: ReportSection, checks: pd.DataFrame) -> None:
    section.table(
        checks,
        "Checks of the VAR fits: trials with an unstable fit, and with errors that are not white "
        "at 5%.",
        csv="var_checks",
        folded=True,
    )
    if unstable := checks["unstable"].sum():
        section.warning(f"{unstable} trials have an unstable VAR fit; they are part of the means.")
