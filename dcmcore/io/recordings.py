"""Open a recording of any supported format."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.errors import DataWarning, InputError, listing
from dcmcore.io.bids import add_sidecars
from dcmcore.io.channels import find_channel
from dcmcore.io.description import Recording, settle_rate
from dcmcore.io.formats.array_files import open_arrays
from dcmcore.io.formats.text_table import open_text
from dcmcore.io.seizure_notes import find_seizures
from dcmcore.io.text import check_file
from dcmcore.signals.arrays import labelled

_SUPPORTED = ".edf, .bdf, .vhdr, .fif, .set, .csv, .tsv, .txt, .npy, .npz or .mat"
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_SIDECARS = ("_channels.tsv", "_events.tsv", "eeg.json")
_MOST_VALUES_IN_MEMORY = 2**29  # 4 GB


def open_recording(path: str | Path, sfreq: float | None = None) -> Recording:
    """The description of a recording and its BIDS sidecars. Binary formats are not yet read."""
    path = Path(path)
    check_file(path)
    suffix = path.suffix.lower()
    if path.name.endswith(_SIDECARS):
        raise InputError(f"{path} is a BIDS sidecar. Give the recording that lies beside it.")
    if suffix in (".csv", ".tsv", ".txt", ".dat", ".asc"):
        recording = open_text(path, sfreq)
    elif suffix in (".npy", ".npz", ".mat"):
        recording = open_arrays(path, sfreq)
    elif suffix in (".edf", ".bdf", ".vhdr", ".fif", ".set") or path.name.endswith(".fif.gz"):
        from dcmcore.io.formats import through_mne  # slow to import

        is_edf = suffix in (".edf", ".bdf")
        recording = through_mne.open_edf(path) if is_edf else through_mne.open_other(path)
        settle_rate(path, recording.sfreq, sfreq)
    elif suffix in _COMPANIONS:
        raise InputError(f"{path} is only a part. Give the {_COMPANIONS[suffix]} file beside it.")
    else:
        raise InputError(f"{path} is not in a known format. Export it as {_SUPPORTED}.")
    add_sidecars(recording)
    return recording


def read_recording(
    path: str | Path, sfreq: float | None = None, *, channels: list[str] | None = None
) -> xr.DataArray:
    """Read a whole recording, or some of its channels.

    Parameters
    ----------
    path : str or Path
        A file in any format of docs/recordings.md.
    sfreq : float, optional
        The sampling rate in Hz, for text and array files that have no time column.
    channels : list of str, optional
        By default all.

    Returns
    -------
    xarray.DataArray (channel, time)
        With ``attrs["sfreq"]`` in Hz. Potentials from EDF, BDF, BrainVision, FIF and EEGLAB files
        are in volts; other values stay as written. The coordinates `kind`, `units` and `bad`
        describe each channel. Time is in s, and jumps at a gap.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> np.savez("example.npz", data=np.eye(2, 512), sfreq=256, ch_names=["A1", "ECG"])
    >>> dcmcore.read_recording("example.npz")["kind"].values.tolist()
    ['brain', 'ECG']
    """
    recording = open_recording(path, sfreq)
    names = recording.names if channels is None else channels
    wanted = [recording.channels[find_channel(name, recording.names)] for name in names]
    if len(rates := {channel.sfreq for channel in wanted}) == 1 and recording.at_rate:
        recording = recording.at_rate(rates.pop())
    if len(wanted) * recording.n_times > _MOST_VALUES_IN_MEMORY:
        raise InputError(
            f"{path} would take over 4 GB. Choose channels, or use `dcmcore analyze`, which reads "
            "it in pieces."
        )
    notes = list(recording.notes)
    if slow := [channel.name for channel in wanted if channel.sfreq < recording.sfreq]:
        notes.append(f"Upsampled to {recording.sfreq:g} Hz: {listing(slow)}.")
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    picks = [recording.names.index(channel.name) for channel in wanted]
    values = recording.read(picks, 0, recording.n_times)
    times = [time + np.arange(b - a) / recording.sfreq for a, b, time in recording.stretches()]
    coords: dict[str, Any] = {
        name: ("channel", [getattr(channel, name) for channel in wanted])
        for name in ("kind", "units", "bad")
    }
    coords["time"] = "time", np.concatenate(times), {"units": "s"}
    data = labelled(values, [channel.name for channel in wanted], recording.sfreq)
    return data.assign_coords(coords)


def summarise(recording: Recording) -> dict[str, Any]:
    """What `dcmcore info` shows. Means and SDs are of the finite samples, at each channel's rate."""
    moments: dict[str, tuple] = {}
    for rate in {channel.sfreq for channel in recording.channels}:
        part = recording.at_rate(rate) if recording.at_rate else recording
        moments |= dict(zip(part.names, _moments(part), strict=True))
    stretches = recording.stretches()
    ends = [time + (stop - first) / recording.sfreq for first, stop, time in stretches]
    return {
        "channels": recording.names,
        "sfreq": recording.sfreq,
        "n_samples": recording.n_times,
        "duration": recording.n_times / recording.sfreq,
        "mean": [moments[name][0] for name in recording.names],
        "sd": [moments[name][1] for name in recording.names],
        "units": [channel.units for channel in recording.channels],
        "kind": [channel.kind for channel in recording.channels],
        "channel_sfreq": [channel.sfreq for channel in recording.channels],
        "bad": [channel.name for channel in recording.channels if channel.bad],
        "soz": [channel.name for channel in recording.channels if channel.soz],
        "annotations": [annotation._asdict() for annotation in recording.annotations],
        "onsets": [seizure.onset for seizure in find_seizures(recording.annotations)],
        "gaps": [[end, after[2]] for end, after in zip(ends, stretches[1:], strict=False)],
        "simulated": recording.simulated,
        "notes": recording.notes,
    }


def _moments(recording: Recording) -> list[tuple[float | None, float | None]]:
    picks = range(len(recording.channels))
    origin = np.nan_to_num(
        recording.read(picks, 0, 1), posinf=0, neginf=0
    )  # keeps the squares small
    sums = np.zeros((3, len(picks)))
    for _, block in recording.blocks(picks, 0, recording.n_times):
        finite = np.isfinite(block)
        shifted = np.where(finite, block - origin, 0)
        sums += [finite.sum(axis=1), shifted.sum(axis=1), np.sum(shifted**2, axis=1)]
    return [
        (first + total / n, max(squares / n - (total / n) ** 2, 0) ** 0.5) if n else (None, None)
        for first, (n, total, squares) in zip(origin[:, 0].tolist(), sums.T.tolist(), strict=True)
    ]
