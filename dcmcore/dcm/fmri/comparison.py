"""Invert competing networks on one fMRI session (David 2008, Eq. 5)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.fmri.model import NetworkModel
from dcmcore.dcm.fmri.networks import FmriNetwork, build_networks
from dcmcore.dcm.fmri.noise import invert_signals, without_drift
from dcmcore.dcm.fmri.options import DEFAULT, FmriOptions
from dcmcore.dcm.fmri.positive import positive
from dcmcore.dcm.fmri.regional import drift_free, fit_region
from dcmcore.dcm.fmri.session import Session, make_session
from dcmcore.dcm.fmri.variables import BY_MODEL, NETWORKS
from dcmcore.dcm.links import link_text
from dcmcore.dcm.network_verdict import network_verdict
from dcmcore.dcm.vocabulary import Z_95, with_level
from dcmcore.inference.laplace import Posterior
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.models import haemodynamics
from dcmcore.models.bilinear import NONE
from dcmcore.signals.arrays import Array
from dcmcore.variables import described


@checks_arguments
def compare_networks(
    data: Any,
    inputs: Any,
    networks: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    tr: float | None = None,
    slice_time_ref: float = 0.0,
    input_shift: float = 0.0,
    observation: str = DEFAULT.observation,
    high_pass: float = DEFAULT.high_pass,
    noise_order: int = DEFAULT.noise_order,
    haemodynamic_prior_scale: float = DEFAULT.haemodynamic_prior_scale,
    regional_gain_sd: float = DEFAULT.regional_gain_sd,
    max_iterations: int = DEFAULT.max_iterations,
    wide_priors: bool = True,
) -> xr.Dataset:
    """Fit a bilinear DCM of each network to one session of fMRI (David 2008, Eq. 5).

    Parameters
    ----------
    data : DataFrame with a column for each region, or DataArray or array (channel, time)
        In any unit.
    inputs : DataFrame, DataArray or array ([input,] scan)
        BIDS events (onset, duration, and optionally trial_type and modulation), or regressors that
        are not convolved with a response: a row for each scan, a `time` column, or a
        `seizure_regressor`.
    networks : dict, optional
        By name: `inputs` (the regions that they enter), `links` ("A -> B"), and optionally
        `modulations` and `family`. `inputs` and `modulations` are lists that hold for every input,
        or mappings from an input's name to such a list. By default, `driver_networks`.
    tr : float, optional
        The repetition time in s, if `data` does not tell it.
    slice_time_ref : float
        Scan k was sampled at (k + slice_time_ref)·tr.
    input_shift : float
        Seconds added to the inputs' times.
    observation : "bold" or "cbv"
        What the scanner measured.
    high_pass : float
        Cosines below this frequency in Hz are drift.
    noise_order : int
        Of each region's autoregressive noise.
    haemodynamic_prior_scale : float
        Multiplies the prior SDs of the haemodynamic parameters.
    regional_gain_sd : float
        The prior SD of the logarithm of each region's own gain.
    max_iterations : int
        Of one variational run.
    wide_priors : bool
        Repeat the fits with wide priors, as a control. Without it, the verdicts are undecided.

    Returns
    -------
    xarray.Dataset
        `verdict`, a network's name or "undecided", with its `reason`; `family_verdict` and
        `family_reason` for the families, which by default are the drivers.
        By `model`: `free_energy` in nats, `probability`, `converged`, and for each `connection` its
        `estimate` with the 95% interval `lower` to `upper`. docs/results.md lists every variable.

    Examples
    --------
    >>> import dcmcore
    >>> fmri, eeg = dcmcore.simulate_absences(["cortex", "thalamus"])
    >>> seizures = dcmcore.seizure_regressor(eeg)
    >>> fits = dcmcore.compare_networks(fmri, seizures)
    >>> best = fits.sel(model=fits["probability"].idxmax())
    >>> best["family"].item(), bool(best["lower"].sel(connection="coupling cortex -> thalamus") > 0)
    ('cortex', True)

    Slower vessels in the thalamus could give nearly the same signals, so the control does not pass:

    >>> fits["family_verdict"].item()
    'undecided'
    """
    options = FmriOptions.among(locals())
    session = make_session(data, inputs, tr, slice_time_ref=slice_time_ref, input_shift=input_shift)
    built = build_networks(networks, session.regions, session.input_names)
    results = network_results(session, built, options)
    if wide_priors:
        results = with_control(results, network_results(session, built, options.widened()))
    verdicts = network_verdict([results], "model")._asdict()
    verdicts["family_verdict"], verdicts["family_reason"] = network_verdict([results], "family")
    return results.assign(described(verdicts, NETWORKS))


def with_control(standard: xr.Dataset, wide: xr.Dataset) -> xr.Dataset:
    """One session's `standard` results, with what a verdict needs of those under `wide` priors."""
    values = {f"wide_{name}": wide[name].values for name in ("free_energy", "converged")}
    return standard.assign(described(values, NETWORKS))


def network_results(
    session: Session, networks: list[FmriNetwork], options: FmriOptions
) -> xr.Dataset:
    """What `compare_networks` returns, but for its control and verdicts."""
    measured, drift = drift_free(session, options)
    scale = measured.std(axis=1).max()  # one factor, so that the regions keep their proportions
    signals = measured / scale
    # Noise correlations come from the regional fits. They are the same for every network, or the
    # free energies would be those of different data.
    regional = [fit_region(signal, drift, session, options) for signal in signals]
    whiteners = [fit.whitener for fit in regional]
    terms = np.unique(np.vstack([network.terms for network in networks]), axis=0)
    rows = []
    for network in networks:
        model = NetworkModel(network, session, options)
        posterior = invert_signals(
            signals,
            whiteners,
            model.predict,
            model.jacobian,
            model.prior,
            model.start(regional),
            options.max_iterations,
        )
        prediction = model.predict(posterior.mean)
        fitted = np.nan * signals if prediction is None else without_drift(prediction, drift)
        explained = 1 - (signals - fitted).var(axis=1) / signals.var(axis=1)
        curves = {"fitted": scale * fitted, "explained": explained}
        rows.append(_estimates(model, posterior, terms) | curves)
    values = {name: np.array([row[name] for row in rows]) for name in BY_MODEL}
    values |= {"signal": measured, "probability": model_probabilities(values["free_energy"])}
    coords = dict.fromkeys(("region", "source", "target"), session.regions) | {
        "model": [network.name for network in networks],
        "family": ("model", [network.family for network in networks]),
        "input": session.input_names,
        "parameter": list(haemodynamics.PARAMETERS),
        "connection": [_term_name(term, session) for term in terms],
        "scan": np.arange(signals.shape[1]),
    }
    attrs = {"tr": session.tr, "observation": options.observation}
    results = with_level(xr.Dataset(described(values, NETWORKS), coords, attrs))
    return results if options.observation == "bold" else results.drop_sel(parameter="rho")


def _term_name(term: Array, session: Session) -> str:
    target, source, given = term
    if source == NONE:
        return f"input {link_text(session.input_names[given], session.regions[target])}"
    link = link_text(session.regions[source], session.regions[target])
    if given == NONE:
        return f"coupling {link}"
    return f"modulation {link} by {session.input_names[given]}"


def _estimates(model: NetworkModel, posterior: Posterior, terms: Array) -> dict[str, Any]:
    """`terms` are those of any of the networks."""
    means, n, n_inputs = model.parts(posterior.mean), model.n, model.inputs.shape[1]
    row: dict[str, Any] = {
        "free_energy": posterior.free_energy,
        "rate": means.rate[0],
        "haemodynamics": positive(means.haemodynamics),
        "converged": posterior.converged,
        "status": posterior.status,
    }
    strengths, by_term = model.strengths(posterior), []
    for end, values in (("", strengths.mean), ("_sd", strengths.sd)):
        # NONE indexes the extra last entry: no input for A, no source for C.
        table: Array = np.zeros((n_inputs + 1, n + 1, n))
        table[tuple(model.terms.T[::-1])] = values
        row["coupling" + end], row["modulation" + end] = table[NONE, :n], table[:NONE, :n]
        row["input_strength" + end] = table[:NONE, NONE]
        by_term.append(table[tuple(terms.T[::-1])])
    mean, sd = by_term
    return row | {"estimate": mean, "lower": mean - Z_95 * sd, "upper": mean + Z_95 * sd}
