"""The options of `locate_source`."""

from dcmcore.options import Interval, Options, setting


class SourceOptions(Options):
    duration: float = setting(
        1, "Seconds after the onset in which the source's power is measured.", ge=0.1, le=60
    )
    band: Interval = setting([1, 40], "Lowest and highest frequency of that power, in Hz.")
    layout: str | None = setting(
        None, "One of MNE's electrode layouts, such as biosemi64, for other names than 10-05's."
    )


DEFAULT = SourceOptions()
