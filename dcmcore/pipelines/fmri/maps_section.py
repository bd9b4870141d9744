"""The voxel-wise maps' part of a report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.figure import Figure

from dcmcore.errors import listing
from dcmcore.execution.job import Job
from dcmcore.report import style
from dcmcore.report.labels import spaced
from dcmcore.report.section import ReportSection
from dcmcore.signals.arrays import Array

_OUTLINED = [patheffects.withStroke(linewidth=2, foreground="white")]
_VIEWS = ([0, 1], [1, 2], [0, 2])
_EFFECTS = {
    "fixed": "fixed effects, which speak of these sessions only",
    "random": "random effects",
}


def add_maps(section: ReportSection, job: Job) -> None:
    maps = job.open("maps", lazy=True)
    regions = job.table("regions", ["session", "region"]).drop(columns="session")
    regions = regions.groupby("region", sort=False).median()
    threshold, positions = float(maps["threshold"]), maps["position"].values
    spacing = np.abs(np.array(maps.attrs["affine"])[:3, :3]).sum(axis=1)
    section.heading("Maps and regions")
    section.text(
        f"Each of {len(positions)} voxels is regressed on the inputs, convolved with the canonical "
        f"response. |z| > {threshold:.2f} keeps each map's family-wise error at {maps.attrs['alpha']:g}. "
        f"The group's map is by {_EFFECTS[maps.attrs['group']]}. The folder images holds them as NIfTI."
    )
    if unmapped := maps.attrs["unmapped"]:
        section.text(
            f"There is no map of {listing(unmapped)}, which follows from the other regressors."
        )
    centres = dict(zip(regions.index, regions[["x", "y", "z"]].to_numpy(), strict=True))
    for number, name in enumerate(maps["input"].values, 1):
        own = maps.sel(input=name)
        z = own["group_z"].values
        section.finding(
            f"The map of {name}: {np.sum(z > threshold)} voxels are activated and "
            f"{np.sum(z < -threshold)} deactivated."
        )
        shown = {"group": z}
        if maps.sizes["session"] > 1:
            shown["first session"] = own["z"].isel(session=0).values
        section.figure(
            projections(shown, positions, spacing, threshold, centres),
            f"map_{number}",
            f"The effect of {name}: the largest significant z along each line of sight. Red is "
            "activation and blue deactivation. Crosses are the regions.",
        )
    peaks = job.table("peaks", ["input"]).rename(columns=spaced)
    section.table(
        peaks, "The group's significant peaks, in mm.", csv="peaks", folded=len(peaks) > 10
    )
    section.table(
        regions.reset_index(),
        "The regions: centre in mm, voxels, and the share of their variance in the first eigenvariate "
        "(medians over sessions).",
        csv="regions",
    )


def projections(
    maps: Mapping[str, Array],
    positions: Array,
    spacing: Array,
    threshold: float,
    marks: Mapping[Any, Array],
) -> Figure:
    """A row of three views for each of `maps` (voxel,), at `positions` that lie `spacing` (3,) mm apart."""
    figure, axes = style.panels(len(maps), 3, height=2.9)
    for row, (title, z) in zip(axes, maps.items(), strict=True):
        limit = max(np.abs(z).max(), threshold)
        for axis, shown in zip(row, _VIEWS, strict=True):
            image = _project(
                axis, z * (np.abs(z) > threshold), positions[:, shown], spacing[shown], limit
            )
            for name, place in marks.items():
                axis.plot(
                    *place[shown], "P", color=style.BLACK, markeredgecolor="white", markersize=6
                )
                if axis is row[0]:
                    axis.annotate(
                        str(name),
                        place[shown],
                        (3, 3),
                        textcoords="offset points",
                        fontsize=8,
                        path_effects=_OUTLINED,
                    )
            axis.set(
                xlabel=f"{'xyz'[shown[0]]} (mm)",
                ylabel=f"{'xyz'[shown[1]]} (mm)",
                facecolor=style.LIGHT_GREY,
            )
        row[0].set_title(title, loc="left")
        figure.colorbar(image, ax=list(row), label="z", shrink=0.7)
    return figure


def _project(axis: Any, z: Array, places: Array, size: Array, limit: float) -> Any:
    cells = np.rint((places - places.min(axis=0)) / size).astype(int)
    picture = np.full(cells.max(axis=0) + 1, np.nan)
    order = np.argsort(np.abs(z))
    picture[cells[order, 0], cells[order, 1]] = z[order]  # the last, and so the largest, stays
    extent = np.ravel([places.min(axis=0) - size / 2, places.max(axis=0) + size / 2], order="F")
    return axis.imshow(
        picture.T, origin="lower", extent=extent, cmap=style.DIVERGING, vmin=-limit, vmax=limit
    )
