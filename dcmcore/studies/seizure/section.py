"""Step: the analysis of the simulated seizure, with its score against the known graph."""

import pandas as pd

from dcmcore.execution.job import Job
from dcmcore.measures.registry import MEASURES
from dcmcore.pipelines.analysis.section import add_analysis
from dcmcore.report.labels import METHODS, spaced
from dcmcore.report.section import ReportSection

# The papers' items, and the figure or table of ours that stands in for each.
_STAND_INS = {
    "Xiang 2017, Fig. 9; Tables 5, 6": "traces",
    "Yang 2012, Fig. 5.33": "links_over_time",
    "Yang 2012, Fig. 5.34": "matrices_wgci_c",
    "Xiang 2017, Table 7; Figs. 10, 11": "dcm_evidence_1",
    "Xiang 2017, Tables 8, 9": "dcm_counts",
}


def describe(job: Job) -> None:
    section = ReportSection(job, "A simulated seizure", simulated=True)
    _score(section, job.table("score"))
    add_analysis(section, job)
    for item, name in _STAND_INS.items():
        section.score(item, "simulated stand-in", "The paper's recording is private.", at=name)
    section.save()


def _score(section: ReportSection, score: pd.DataFrame) -> None:
    names = METHODS | {name: measure.label for name, measure in MEASURES.items()}
    score["method"] = score["method"].map(names | {"network": "network model"})
    section.text(
        "Twenty Wendling populations, written as EDF and analysed like any recording. From 20 to 52 s "
        "the onset group (O) and the propagation group (P) turn rhythmic, and O1 drives P1, O2 and O3 "
        "drive P2, O4 and O5 drive P3, and O6 and O7 drive P4. Nothing else is linked."
    )
    section.table(
        score.rename(columns=spaced),
        "Each method against the known graph. CTE sees only the focus channels, the network model "
        "groups O and P, and the pair methods the pairs across the groups, by their majority of windows.",
        csv="score",
    )
    totals = score.groupby("method", sort=False).sum(numeric_only=True)
    parts = [
        f"{row.Index} {row.found} of {row.true_links} ({row.false} false of {row.absent_links})"
        for row in totals.itertuples()
    ]
    section.finding(f"True links found: {'; '.join(parts)}.")
    areas = ", ".join(f"{row.method} {row.roc_area:.2f}" for row in score.dropna().itertuples())
    section.finding(
        f"Without any threshold, true links outrank absent ones with a ROC area of: {areas}."
    )
