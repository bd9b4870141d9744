"""Step: one table of several recordings' rankings."""

import pandas as pd

from dcmcore.execution.job import Job
from dcmcore.io.channels import plain_name
from dcmcore.io.tables import read_table


def write_tables(job: Job) -> None:
    for kind in ("ranking", "localisation"):
        tables = [
            read_table(path, ["channel", "epoch", "baseline", "group"]).assign(
                recording=path.parts[0]
            )
            for path in job.inputs
            if path.stem == kind
        ]
        joined = pd.concat(tables)
        if kind == "ranking":
            joined["channel"] = joined["channel"].map(plain_name)
            # Recordings differ in their number of channels: 1 is the top, 0 the bottom.
            groups = joined.groupby(["recording", "epoch", "ranking"])["rank"]
            joined["standing"] = 1 - (joined["rank"] - 1) / (groups.transform("count") - 1)
        job.save_table(kind, joined[["recording", *joined.columns.drop("recording")]])
