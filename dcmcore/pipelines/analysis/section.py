"""Step: a recording's figures and its part of the report."""

import pandas as pd
import xarray as xr

from dcmcore.errors import listing
from dcmcore.execution.job import Job
from dcmcore.measures.registry import DIRECT, MEASURES, NEIGHBOURS
from dcmcore.measures.significance import level_note, resolution_note
from dcmcore.pipelines.analysis import dcm_section as dcm
from dcmcore.pipelines.analysis import figures
from dcmcore.pipelines.analysis.link_tables import MOST_ROWS
from dcmcore.pipelines.analysis.methods_paragraph import methods_paragraph
from dcmcore.pipelines.analysis.prepared import PreparedRecording, epochs_of
from dcmcore.pipelines.analysis.timeline import Span
from dcmcore.pipelines.analysis.tracking_section import add_tracking
from dcmcore.report.section import ReportSection

NAMES = ["channel", "epoch", "baseline", "group", "what"]
_SHORT_BASELINE = 5.0  # s


def describe(job: Job) -> None:
    signals = job.open("signals", lazy=True)
    simulated = signals.attrs["data_origin"] == "simulated"
    section = ReportSection(job, f"Recording {signals.attrs['file']}", simulated=simulated)
    add_analysis(section, job)
    section.save()


def add_analysis(section: ReportSection, job: Job) -> None:
    prepared, channels = PreparedRecording(job.open("signals", lazy=True)), job.open("channels")
    windows, by_epoch = job.open_all("windows", lazy=True), job.open_all("epochs")
    ranking, onset = job.table("ranking", NAMES), prepared.attrs.get("onset")
    soz = set(ranking.loc[ranking["soz"].eq(True), "channel"])
    choices = [
        *channels.attrs["choices"],
        *(text for store in windows for text in store.attrs["choices"]),
    ]
    section.text(
        f"{len(prepared.names)} channels over {prepared.n_times / prepared.sfreq:g} s. Chosen for this "
        f"recording, and open to change in the config: {' '.join(dict.fromkeys(choices)) or 'nothing.'}"
    )
    _left_out(section, job.table("left_out", NAMES), prepared, channels)
    section.figure(
        figures.traces(prepared, epochs_of(channels), soz),
        "traces",
        "The signals after filtering, each scaled to its own range, with the epochs shaded"
        + (" and the onset dashed." if onset is not None else ".")
        + " Red names are labelled as the onset zone." * bool(soz),
    )
    _rankings(section, ranking, job.table("localisation", NAMES), epochs_of(channels), soz)

    section.heading("Flow over time")
    wide = [
        store for store in windows if NEIGHBOURS not in MEASURES[store.measure].traits
    ] or windows
    section.figure(
        figures.outflow_maps(wide, onset, soz),
        "outflow",
        "Outflow: each channel's links to all the others, summed, whether significant or not. The sum "
        "includes each link's bias, which for the spectral measures moves with a channel's own spectrum: "
        "a channel can light up without driving anything.",
    )
    focus = channels["channel"].values[channels["focus"].values].tolist()
    if len(focus) > 1:
        section.figure(
            figures.link_courses(windows, focus, onset),
            "links_over_time",
            f"The links among the focus channels, as in Yang 2012, Fig. 5.33. By chance a value lies above "
            f"its band in {windows[0].alpha:.0%} of the windows.",
        )
    section.heading("Links in each epoch")
    for sliding, store in zip(windows, by_epoch, strict=True):
        _epoch_links(section, store, soz)
        _window_warnings(section, sliding)
    if sum(store["value"].size for store in windows) > MOST_ROWS:
        section.warning(
            "connectivity.csv lists only the focus channels' links; the stores hold all."
        )
    if job.has_input("dcm"):
        dcm.add_pairs(section, job, onset)
    if job.has_input("network"):
        dcm.add_network(section, job.open("network"), soz)
    if job.has_input("tracking"):
        add_tracking(section, job)
    section.heading("Methods, to adapt for a paper")
    section.text(methods_paragraph(prepared.store, windows, job.open_all("dcm", lazy=True)))
    section.text(
        "A link means that one channel's past helps to predict another. A source that was not "
        "recorded, a shared reference, or unequal noise can each produce that without any influence."
    )


def _left_out(
    section: ReportSection, table: pd.DataFrame, prepared: PreparedRecording, channels: xr.Dataset
) -> None:
    for note in prepared.attrs["notes"]:
        section.warning(note)
    if len(dependent := channels["channel"].values[~channels["independent"].values]):
        section.warning(
            f"The channels are linearly dependent, as after an average reference or in a closed bipolar "
            f"chain. Left out of the measures for that reason: {listing(dependent)}. Their part is "
            "credited to the channels that they are made of."
        )
    if len(table):
        section.table(
            table,
            f"Channels and stretches left out: {len(table)}.",
            csv="left_out",
            folded=len(table) > 6,
        )


def _rankings(
    section: ReportSection,
    ranking: pd.DataFrame,
    areas: pd.DataFrame,
    epochs: dict[str, Span],
    soz: set[str],
) -> None:
    section.heading("Which channels drive the others")
    baseline = ranking["baseline"].iloc[0]
    against = "" if pd.isna(baseline) else f", against {baseline}"
    if against and (span := epochs[baseline])[1] - span[0] < _SHORT_BASELINE:
        section.warning(
            f"The baseline lasts only {span[1] - span[0]:g} s, so every change from it is rough; it may "
            "already hold the start of the seizure."
        )
    label = MEASURES[ranking["measure"].iloc[0]].label
    for number, (epoch, rows) in enumerate(ranking.groupby("epoch", sort=False)):
        top = {
            name: listing(part.dropna(subset="score").nsmallest(3, "rank")["channel"])
            for name, part in rows.groupby("ranking")
        }
        if not top["outflow"]:
            continue
        section.finding(
            f"Epoch {epoch}{against}: the highest outflow ({label}) is at {top['outflow']}; the highest "
            f"net flow at {top['net_flow']}; the highest variance at {top['variance']}."
        )
        section.figure(
            figures.rankings(rows, soz),
            f"ranking_{number + 1}",
            f"Epoch {epoch}{against}. Net flow is outflow less inflow. Variance and line length use no "
            "connectivity: a flow ranking is news only where it beats them.",
        )
    if areas.empty:
        return
    wide = areas.pivot_table("roc_area", "epoch", "ranking", sort=False).rename(
        columns=figures.RANKING_LABELS
    )
    inside, outside = areas["soz_channels"].iloc[0], areas["other_channels"].iloc[0]
    section.table(
        wide.reset_index(),
        f"How well each ranking puts the {inside} labelled onset channels above the {outside} others: area "
        "under the ROC curve. Chance is 0.5, and few channels make it rough. Absolute variance "
        "takes no baseline.",
        csv="localisation",
    )
    listed = ", ".join(f"{name} {area:.2f}" for name, area in wide.iloc[0].items())
    section.finding(
        f"Agreement with the labelled onset zone in epoch {wide.index[0]} (ROC area): {listed}."
    )


def _epoch_links(section: ReportSection, store: xr.Dataset, soz: set[str]) -> None:
    measure, n = MEASURES[store.measure], store.sizes["source"]
    for epoch, reason in store["failure"].to_series().items():
        if reason:
            section.warning(f"No {measure.label} for the epoch {epoch}: {reason}")
    store = store.isel(epoch=store["failure"].values == "")
    if not store.sizes["epoch"]:
        return
    counts = store["significant"].sum(["source", "target"]).to_series()
    listed = ", ".join(f"{epoch} {count}" for epoch, count in counts.items())
    section.finding(
        f"Significant {measure.label} links, of {n * (n - 1)} among {n} channels: {listed}."
    )
    if (counts == 0).any() and (
        note := resolution_note(store.n_surrogates, n * (n - 1), store.alpha)
    ):
        section.warning(f"{measure.label}: {note}")
    if note := level_note(store.measure, None):
        section.warning(note)
    if n > 3:
        section.figure(
            figures.matrices(
                store["value"], store["significant"], figures.axis_label(store.measure), soz
            ),
            f"matrices_{store.measure}",
            f"{measure.label}, the mean of each epoch. Dots mark links that are significant at a false "
            f"discovery rate of {store.alpha:g}.",
        )
    if not counts.any():
        section.text(f"{measure.label}: no link is significant in any epoch.")
        return
    section.figure(
        figures.graphs(store["value"], store["significant"], soz),
        f"graphs_{store.measure}",
        f"{measure.label}: the significant links, at most the {figures.MOST_ARROWS} strongest."
        + ("" if DIRECT in measure.traits else " This measure shows indirect links too."),
    )


def _window_warnings(section: ReportSection, store: xr.Dataset) -> None:
    label, total = MEASURES[store.measure].label, store.sizes["time"]
    if len(failed := store["failure"].to_series().loc[lambda reasons: reasons != ""]):
        section.warning(
            f"{label} could not be computed in {len(failed)} of {total} windows: {failed.iloc[0]}"
        )
    if unstable := int((store["spectral_radius"] >= 1).sum()):
        section.warning(
            f"The autoregression is unstable in {unstable} of {total} windows: the signal grows or "
            "changes too fast there. Shorter windows or a higher `highpass` may help."
        )
    if (coloured := int((store["whiteness_p"] < 0.01).sum())) > 0.1 * total:
        section.warning(
            f"In {coloured} of {total} windows the autoregression of order {store.order} leaves errors "
            "that are not white, so more links pass the test than its level says. Compare epochs rather "
            "than trust single links; fewer channels allow a higher `order`."
        )
