"""The options of `track_parameters`, and the checks that need no samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from dcmcore.errors import InputError, suggest

SETS = ("inhibitory", "excitatory", "input")
MOST_EPOCHS = 10_800
MOST_STANDARD_EPOCHS = 900
_STANDARD_UNASKED = 60  # epochs; eight cosines cannot follow much more
_FEWEST_FREQUENCIES = 12  # the input's shape alone has ten parameters
_CHOICES = {
    "spectrum": ("multitaper", "autoregressive"),
    "errors": ("proportional", "additive"),
    "volatility": ("separate", "shared", "fixed"),
}


@dataclass(frozen=True)
class TrackingOptions:
    """See `track_parameters`. Raises `InputError` for a value that cannot be used."""

    epoch: float = 2.0
    band: Sequence[float] = (1.0, 40.0)
    baseline: float | None = None
    onsets: Sequence[float] | float | None = None
    window: Sequence[float] | None = None
    varying: Sequence[str] = SETS
    compare_models: bool = True
    standard_scheme: bool | None = None
    spectrum: str = "multitaper"
    errors: str = "proportional"
    volatility: str = "separate"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{value!r} is not an option of {name}. {suggest(value, choices)}")
        for name in self.sets:
            if name not in SETS:
                raise InputError(f"{name!r} is not a set that can vary. {suggest(name, SETS)}")
        if not (isinstance(self.epoch, Real) and 0.25 <= self.epoch <= 30):
            raise InputError(f"epoch must be 0.25 to 30 s, not {self.epoch!r}.")
        if self.baseline is not None and not (
            isinstance(self.baseline, Real) and self.epoch <= self.baseline < np.inf
        ):
            raise InputError(
                f"baseline must be a length in s, at least one epoch ({self.epoch:g} s), not "
                f"{self.baseline!r}. It starts where the data or `window` starts."
            )
        if self.onsets is not None:
            _numbers("onsets", self.onsets)
        if self.window is not None:
            _interval("window", self.window, "s")
        low, high = _interval("band", self.band, "Hz")
        if low * self.epoch < 1:
            raise InputError(
                f"An epoch of {self.epoch:g} s holds no full cycle at {low:g} Hz. Start the band "
                f"at {1 / self.epoch:.3g} Hz or above, or lengthen the epoch."
            )
        if (high - low) * self.epoch / 2 < _FEWEST_FREQUENCIES:
            raise InputError(
                f"{low:g} to {high:g} Hz is too narrow for epochs of {self.epoch:g} s: it must "
                f"span {2 * _FEWEST_FREQUENCIES / self.epoch:.3g} Hz. Widen the band or lengthen "
                "the epoch."
            )

    @property
    def sets(self) -> list[str]:
        return [self.varying] if isinstance(self.varying, str) else list(self.varying)

    @property
    def baseline_epochs(self) -> int:
        return int((self.baseline or self.epoch) / self.epoch + 1e-9)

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
        if self.band[1] + 2 / self.epoch > sfreq / 2:
            raise InputError(
                f"The band ends at {self.band[1]:g} Hz, but a rate of {sfreq:g} Hz allows "
                f"{sfreq / 2 - 2 / self.epoch:g} Hz at most. Lower the band, or check the rate."
            )
        onsets, spans = self._onsets(spans)
        starts, ends = (np.array(spans) - np.array(onsets)[:, None]).T
        if self.window is None:
            start, end = starts.max(), ends.min()
        else:  # whole epochs outside every recording are left off
            start, end = self.window[0], min(self.window[1], ends.max())
            start += self.epoch * max(np.ceil((starts.min() - start) / self.epoch - 1e-6), 0)
        length = round(self.epoch * sfreq)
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
        onsets = _numbers("onsets", self.onsets)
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


def _numbers(name: str, given: object) -> list[float]:
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise InputError(f"{name} must be finite numbers, not {given!r}.")
    return values.tolist()


def _interval(name: str, given: object, unit: str) -> list[float]:
    values = _numbers(name, given)
    if len(values) != 2 or values[0] >= values[1]:
        raise InputError(f"{name} must be two rising numbers in {unit}, not {given!r}.")
    return values
