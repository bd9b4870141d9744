"""The options of `track_parameters`, and the checks that need no samples."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, model_validator

from dcmcore.errors import InputError
from dcmcore.options import Options, setting

Set = Literal["inhibitory", "excitatory", "input"]
SETS = get_args(Set)
MOST_EPOCHS = 10_800
MOST_STANDARD_EPOCHS = 900
_STANDARD_UNASKED = 60  # epochs; eight cosines cannot follow much more
_AUTO_EPOCHS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)  # s
_FEWEST_FREQUENCIES = 12  # the input's shape alone has ten parameters


def _numbers(given: object) -> list[float]:
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise ValueError(f"Give finite numbers, not {given!r}.")
    return values.tolist()


def _interval(given: object) -> list[float]:
    values = _numbers(given)
    if len(values) != 2 or values[0] >= values[1]:
        raise ValueError(f"Give two rising numbers, not {given!r}.")
    return values


def _length(given: Any) -> Any:
    if np.ndim(given):
        raise ValueError(f"The baseline must be a length in s, not {given!r}. It comes first.")
    return given


def _seconds_or_auto(given: Any) -> Any:
    with suppress(TypeError, ValueError):
        if 0.25 <= float(given) <= 30:
            return float(given)
    if isinstance(given, str) and given == "auto":
        return given
    raise ValueError(f"An epoch must be 0.25 to 30 s long, or auto, not {given!r}.")


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


Rising = Annotated[tuple[float, float], BeforeValidator(_interval)]


class TrackingMethod(Options):
    """How any seizure is tracked."""

    epoch: Annotated[float | Literal["auto"], BeforeValidator(_seconds_or_auto)] = setting(
        2, "Length of an epoch in s, or auto: the longest that keeps 90% of the wavelet power."
    )
    band: Rising = setting([1, 40], "Lowest and highest frequency to fit, in Hz.")
    baseline: Annotated[float | None, BeforeValidator(_length)] = setting(
        None, "Seconds at the start that changes are measured from; null is one epoch."
    )
    compare_models: bool = setting(
        True, "Fit each set as fixed and as varying, and average the models by their evidence."
    )
    spectrum: Literal["multitaper", "autoregressive"] = setting(
        "multitaper", "How an epoch's spectrum is measured."
    )
    errors: Literal["proportional", "additive"] = setting(
        "proportional", "Errors in proportion to the power, or additive as in the paper."
    )
    volatility: Literal["separate", "shared", "fixed"] = setting(
        "separate", "One volatility for each kind of change, one for all as in the paper, or none."
    )

    @property
    def lengths_to_try(self) -> list[float]:
        """In s: those of `auto` that resolve the band."""
        low, high = self.band
        shortest = max(1 / max(low, 1e-9), 2 * _FEWEST_FREQUENCIES / (high - low))
        return [length for length in _AUTO_EPOCHS if length >= shortest] or [_AUTO_EPOCHS[-1]]

    @property
    def epoch_seconds(self) -> float:
        """Until `auto` is settled, its shortest choice."""
        return self.lengths_to_try[0] if isinstance(self.epoch, str) else self.epoch

    @model_validator(mode="after")
    def _fits_an_epoch(self) -> Self:
        if self.baseline is not None and self.baseline < self.epoch_seconds:
            raise ValueError(
                f"baseline must be a length in s, at least one epoch ({self.epoch_seconds:g} s), not "
                f"{self.baseline!r}. It starts where the data or `window` starts."
            )
        low, high = self.band
        if low * self.epoch_seconds < 1:
            raise ValueError(
                f"An epoch of {self.epoch_seconds:g} s holds no full cycle at {low:g} Hz. Start the band "
                f"at {1 / self.epoch_seconds:.3g} Hz or above, or lengthen the epoch."
            )
        if (high - low) * self.epoch_seconds / 2 < _FEWEST_FREQUENCIES:
            raise ValueError(
                f"{low:g} to {high:g} Hz is too narrow for epochs of {self.epoch_seconds:g} s: it must "
                f"span {2 * _FEWEST_FREQUENCIES / self.epoch_seconds:.3g} Hz. Widen the band or lengthen "
                "the epoch."
            )
        return self


class TrackingOptions(TrackingMethod):
    """The method, and what to track in these recordings."""

    varying: Annotated[tuple[Set, ...], BeforeValidator(_listed)] = setting(
        list(SETS), "The sets of parameters that may change."
    )
    standard_scheme: bool | None = setting(
        None, "Also invert all epochs at once, as a check; null does so for up to 60 epochs."
    )
    onsets: Annotated[list[float], BeforeValidator(_numbers)] | None = setting(
        None, "Times in s of seizures whose spectra are averaged; several need a window."
    )
    window: Rising | None = setting(
        None, "The stretch to track in s, relative to the onsets if given; null is everything."
    )

    @property
    def baseline_epochs(self) -> int:
        return int((self.baseline or self.epoch_seconds) / self.epoch_seconds + 1e-9)

    def runs_standard(self, n_epochs: int) -> bool:
        asked = self.standard_scheme
        return n_epochs <= _STANDARD_UNASKED if asked is None else asked

    def layout(
        self, spans: Sequence[tuple[float, float]], sfreq: float
    ) -> tuple[list[float], float, int]:
        """Each seizure's onset, the first epoch's start after it, and the number of epochs.

        `spans` holds each recording's start and end in s. Raises `InputError` if the recordings
        are too short, too long or too slowly sampled, so call it to check before any work.
        """
        if self.band[1] + 2 / self.epoch_seconds > sfreq / 2:
            raise InputError(
                f"The band ends at {self.band[1]:g} Hz, but a rate of {sfreq:g} Hz allows "
                f"{sfreq / 2 - 2 / self.epoch_seconds:g} Hz at most. Lower the band, or check the rate."
            )
        onsets, spans = self._onsets(spans)
        starts, ends = (np.array(spans) - np.array(onsets)[:, None]).T
        if self.window is None:
            start, end = starts.max(), ends.min()
        else:  # whole epochs outside every recording are left off
            start, end = self.window[0], min(self.window[1], ends.max())
            start += self.epoch_seconds * max(
                np.ceil((starts.min() - start) / self.epoch_seconds - 1e-6), 0
            )
        length = round(self.epoch_seconds * sfreq)
        n_epochs = int(max(round((end - start) * sfreq), 0) // length)
        if n_epochs < (needed := self.baseline_epochs + 2):
            raise InputError(
                f"Too short to track: {max(end - start, 0):.4g} s are at hand, but the baseline "
                f"and two further epochs need {needed * length / sfreq:.4g} s. Give a longer "
                "stretch, or shorten the epoch or the baseline."
            )
        most = MOST_STANDARD_EPOCHS if self.standard_scheme else MOST_EPOCHS
        if n_epochs > most:
            cure = "Turn standard_scheme off, or choose" if self.standard_scheme else "Choose"
            raise InputError(
                f"Too long to track: {n_epochs} epochs, and the limit is {most}. {cure} a stretch "
                "with `window`."
            )
        return onsets, float(start), n_epochs

    def _onsets(
        self, spans: Sequence[tuple[float, float]]
    ) -> tuple[list[float], Sequence[tuple[float, float]]]:
        if self.onsets is None:  # line the recordings up by their starts, on the first one's clock
            return [start - spans[0][0] for start, _ in spans], spans
        onsets = self.onsets
        if len(spans) == 1 < len(onsets):
            if self.window is None:
                raise InputError(
                    "Several onsets in one recording need a `window`, such as (-10, 60): the "
                    "seconds around each onset to average."
                )
            spans = list(spans) * len(onsets)
        onsets = onsets * len(spans) if len(onsets) == 1 else onsets
        if len(onsets) != len(spans):
            raise InputError(
                f"{len(onsets)} onsets for {len(spans)} recordings. Give one for each."
            )
        for onset, (start, end) in zip(onsets, spans, strict=True):
            if not start <= onset < end:
                raise InputError(
                    f"The onset at {onset:g} s lies outside its recording, {start:g} to {end:g} s. "
                    "Give onsets in seconds."
                )
        return onsets, spans


def within_filter(options: TrackingOptions, passed: Sequence[float]) -> TrackingOptions:
    """`options` with the band cut to the frequencies (low, high) in Hz that filtering `passed`."""
    band = max(options.band[0], passed[0]), min(options.band[1], passed[1])
    try:
        return options.changed(band=band)
    except InputError as error:
        raise InputError(
            f"Filtering leaves {passed[0]:g} to {passed[1]:g} Hz, too little of the band to track. "
            f"{error}"
        ) from None


DEFAULT = TrackingOptions()
