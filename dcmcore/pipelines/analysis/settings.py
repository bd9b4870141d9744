"""`dcmcore analyze`. Where a setting is null, a value is chosen, and the report says which."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from dcmcore.dcm.tracking.options import TrackingOptions
from dcmcore.execution.settings import Interval, Options, setting
from dcmcore.measures.source.options import SourceOptions

_USUAL_MEASURES = ["wgci_c", "ci_pdc", "cte"]


def _known_measure(name: str) -> str:
    if name not in _USUAL_MEASURES:
        from dcmcore.measures.registry import find_measure  # loads Numba, so only when it must

        find_measure(name)
    return name


def _once_each(items: list) -> list:
    return list(dict.fromkeys(items))


Names = Annotated[list[str], AfterValidator(_once_each)]
Measures = Annotated[
    list[Annotated[str, AfterValidator(_known_measure)]], AfterValidator(_once_each)
]
Pairs = Annotated[list[tuple[str, str]], AfterValidator(_once_each)]
Methods = Annotated[list[Literal["innovation", "ldcm", "ddcm", "dcm"]], AfterValidator(_once_each)]


class Settings(Options):
    sfreq: PositiveFloat | None = setting(None, "Sampling rate in Hz, for files that give none.")
    variable: str | None = setting(
        None, "What to read in a MATLAB, NumPy or NWB file that holds several recordings."
    )
    channels: Names | None = setting(None, "Channels to analyse; null is every good brain channel.")
    bad_channels: Names = setting([], "Channels to leave out, besides those that the file marks.")
    bad_spans: list[Interval] = setting(
        [], "[start, stop] in s to leave out, besides BAD annotations."
    )
    span: Interval | None = setting(None, "[start, stop] in s: analyse only this part.")
    montage: Literal["none", "average", "bipolar"] = setting(
        "none",
        "Re-referencing. Bipolar takes each contact less the next one of its electrode, and gives "
        "scalp leads the double banana.",
    )
    bipolar_skip: int = setting(
        1,
        "Missing or bad contacts that a bipolar channel may pass over, as A2-A4 does.",
        ge=0,
        le=3,
    )
    grids: dict[str, Annotated[int, Field(ge=2)]] = setting(
        {}, "By electrode, the contacts in a row of its grid: no bipolar channel leaves a row."
    )
    highpass: Annotated[float, Field(ge=0.05)] | None = setting(1, "High-pass edge in Hz, or null.")
    lowpass: PositiveFloat | None = setting(
        None, "Low-pass edge in Hz. Prefer `resample`: an empty band harms autoregressions."
    )
    notch: list[Annotated[float, Field(gt=2)]] | None = setting(
        None, "Mains frequencies to remove, in Hz; [] for none. By default, those seen in the data."
    )
    resample: Annotated[float, Field(gt=0)] | None = setting(None, "Rate of the analysis in Hz.")

    onset: float | None = setting(None, "Seizure onset in s; by default from an annotation.", ge=0)
    onsets: dict[str, float | Annotated[list[float], Field(min_length=1)]] = setting(
        {}, "By file name: a recording's onset, or a list of the onsets of its seizures."
    )
    onset_annotation: str | None = setting(
        None, "Text of the annotations that mark onsets; by default any usual wording."
    )
    epochs: dict[str, Interval] = setting(
        {}, "Named [start, stop] in s. By default: baseline, onset and spread, around the onset."
    )
    epochs_from_onset: bool = setting(False, "Count the epochs' times from the onset.")
    baseline: str | None = setting(
        None, "The epoch that rankings compare with; by default the first."
    )
    groups: dict[str, Names] = setting(
        {},
        "Named channel groups. With `onset` and `propagation`, DCM runs on every pair across them.",
    )
    soz: Names | None = setting(
        None, "Onset-zone channels to score rankings by; or a `soz` column."
    )

    measures: Measures = setting(
        _USUAL_MEASURES,
        "Measures of each window. The first gives the flows, and gets the patchwork control.",
        min_length=1,
    )
    window: PositiveFloat | None = setting(None, "Length of a window in s.")
    step: PositiveFloat | None = setting(None, "Seconds from one window to the next.")
    order: int | None = setting(None, "Lags of the autoregressions.", ge=1, le=100)
    surrogates: int | None = setting(
        None,
        "Test every link of every measure against this many surrogates of its source. By default "
        "wgci_c gets the robust test, and the others get surrogates among the focus channels.",
        ge=1,
        le=100_000,
    )
    surrogate_kind: Literal["phase", "shift"] = setting("phase", "How a source is scrambled.")
    alpha: float = setting(0.05, "Level of the tests, and false discovery rate.", gt=0, lt=1)
    focus: Names | None = setting(
        None,
        "2 to 6 channels that are drawn link by link, get the surrogates, and are the only ones "
        "that transfer entropy is computed among. By default the 3 whose line length rises most.",
    )

    driver_band: Interval | None = setting(
        None,
        "[low, high] in Hz of the driver ranking; by default 3 to 100, or 3 to 30 on the scalp.",
    )

    dcm_pairs: Pairs = setting([], "[first, second] channels to compare M1 to M4 on.")
    dcm_methods: Methods = setting(
        ["innovation", "ldcm", "ddcm", "dcm"], "Methods for those pairs.", min_length=1
    )
    dcm_window: float = setting(
        2, "Length in s of DCM's windows, which do not overlap.", ge=1, le=600
    )
    network: Names = setting([], "2 to 32 channels to fit as one network in each epoch.")
    track: Names = setting(
        [],
        "Channels whose synaptic parameters are tracked through time. The word source means the "
        "seizure's source, located from scalp EEG or MEG.",
    )
    tracking: TrackingOptions = setting({}, "How they are tracked.")
    source: SourceOptions = setting({}, "How that source is located.")
    spikes: str | None = setting(
        None, "A channel around whose spikes all are averaged, in each epoch."
    )
    spike_threshold: PositiveFloat = setting(
        2, "The least height of such a spike, in standard deviations."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError("highpass must be below lowpass.")
        if self.focus is not None and not 2 <= len(self.focus) <= 6:
            raise ValueError("focus takes 2 to 6 channels.")
        if len(self.network) == 1 or len(self.network) > 32:
            raise ValueError("network takes 2 to 32 channels.")
        return self

    def has_group_pairs(self) -> bool:
        return bool(self.groups.get("onset") and self.groups.get("propagation"))

    def for_preparation(self, file_name: str, seizure: int = 0) -> dict[str, Any]:
        """`seizure` counts the file's seizures from 0."""
        names = (
            "sfreq variable channels bad_channels bad_spans span montage bipolar_skip grids highpass "
            "lowpass notch resample onset_annotation epochs epochs_from_onset baseline focus"
        )
        own = (onset for key, onset in self.onsets.items() if names_file(key, file_name))
        onset = next(own, self.onset)
        return self.model_dump(include=set(names.split())) | {"onset": onset, "seizure": seizure}

    def for_seizure(self, seizure: int) -> Self:
        """Tracking at given times belongs to the whole file, so only its first seizure has it."""
        has_times = self.tracking.onsets is not None or self.tracking.window is not None
        return self.model_copy(update={"track": []}) if seizure and has_times else self

    def for_measures(self) -> dict[str, Any]:
        return self.model_dump(
            include={"window", "step", "order", "surrogates", "surrogate_kind", "alpha"}
        )


def names_file(key: str, file_name: str) -> bool:
    """Whether a key of `onsets` means this file, with or without its extension."""
    return key in (file_name, file_name.rpartition(".")[0])
