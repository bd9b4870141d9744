"""Step: the summary across several recordings."""

from dcmcore.errors import listing
from dcmcore.execution.job import Job
from dcmcore.pipelines.analysis.figures import RANKING_LABELS
from dcmcore.report.section import ReportSection

_NAMES = ["recording", "channel", "epoch"]


def describe(job: Job) -> None:
    simulated = [store.data_origin == "simulated" for store in job.open_all("channels")]
    section = ReportSection(job, "Across the recordings", simulated=all(simulated))
    if any(simulated) and not all(simulated):
        section.warning("This summary mixes simulated with recorded data.")
    ranking, areas = job.table("ranking", _NAMES), job.table("localisation", _NAMES)
    ranking = ranking[ranking["epoch"] == ranking.groupby("recording")["epoch"].transform("first")]
    ranking = ranking.dropna(subset="rank")
    tops = ranking.sort_values("rank").groupby(["recording", "ranking"])["channel"]
    table = tops.agg(lambda names: listing(names[:3])).unstack().rename(columns=RANKING_LABELS)
    section.table(
        table.reset_index(),
        "The three highest channels of each ranking, in each recording's first epoch after its baseline.",
        csv="ranking",
    )
    shared = ranking[ranking.groupby("channel")["recording"].transform("nunique") > 1]
    standing = shared.pivot_table("standing", "channel", "ranking").rename(columns=RANKING_LABELS)
    if "outflow" in standing:
        standing = standing.sort_values("outflow", ascending=False)
        section.table(
            standing.reset_index(),
            "Mean standing of the channels whose names recur: 1 is always first, 0 always last. It has "
            "meaning only if the recordings share their electrodes.",
            csv="ranking",
        )
        section.finding(
            f"Over the recordings, outflow is highest on average at {listing(standing.index[:3])}."
        )
    else:
        section.finding(
            "No channel has an outflow in two recordings, so the rankings are only listed."
        )
    if len(areas):
        wide = areas.pivot_table("roc_area", ["recording", "epoch"], "ranking", sort=False)
        wide = wide.rename(columns=RANKING_LABELS)
        section.table(
            wide.reset_index(), "ROC areas against the labelled onset zones.", csv="localisation"
        )
        means = wide.groupby("recording").first().mean()
        listed = ", ".join(f"{name} {area:.2f}" for name, area in means.items())
        section.finding(
            f"Mean ROC area in the {areas['recording'].nunique()} with onset-zone labels: {listed}."
        )
    section.save()
