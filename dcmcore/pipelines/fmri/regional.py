"""Step: fit and deconvolve the haemodynamics of each region in each session."""

import xarray as xr

from dcmcore.dcm.fmri.options import FitOptions
from dcmcore.dcm.fmri.regional import VARIABLES, regional_results
from dcmcore.dcm.fmri.session import Session
from dcmcore.execution.trials import map_trials
from dcmcore.studies.fmri.sessions import is_simulated, results_store, stored_sessions
from dcmcore.studies.job import Job


def _trial(_: str, session: Session, *, options: FitOptions) -> xr.Dataset:
    return regional_results(session, options)


def fit_regions(job: Job) -> None:
    store, options = job.open("sessions"), FitOptions(**job.settings["fit"])
    names = store["session"].values.tolist()
    results = map_trials(_trial, names, stored_sessions(store), options=options)
    variables = {name: (("region", *dims), units) for name, (dims, units) in VARIABLES.items()}
    fits = results_store(results, variables, store)
    job.save("haemodynamics", fits, simulated=is_simulated(store))
