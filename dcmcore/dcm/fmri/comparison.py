"""Invert competing networks on one fMRI session (David 2008, Eq. 5)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dcmcore.arguments import checks_arguments
from dcmcore.dcm.fmri import spm
from dcmcore.dcm.fmri.model import NetworkModel
from dcmcore.dcm.fmri.networks import FmriNetwork, build_networks
from dcmcore.dcm.fmri.noise import Whitener, invert_signals, without_drift
from dcmcore.dcm.fmri.options import DEFAULT, FmriOptions
from dcmcore.dcm.fmri.regional import drift_free, fit_region
from dcmcore.dcm.fmri.session import Session, make_session
from dcmcore.dcm.fmri.variables import BY_MODEL, NETWORKS
from dcmcore.dcm.links import link_text
from dcmcore.dcm.network_verdict import network_verdict
from dcmcore.dcm.vocabulary import Z_95, with_level
from dcmcore.inference.laplace import Gaussian, Posterior
from dcmcore.inference.model_comparison import model_probabilities
from dcmcore.models import haemodynamics
from dcmcore.models.bilinear import NONE
from dcmcore.signals.arrays import Array
from dcmcore.variables import described

Model = NetworkModel | spm.SpmModel
Fits = list[tuple[Model, Posterior]]


@checks_arguments
def compare_networks(
    data: Any,
    inputs: Any,
    networks: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    tr: float | None = None,
    slice_time_ref: float | Sequence[float] | Mapping[str, float] = 0.0,
    input_shift: float = 0.0,
    observation: str = DEFAULT.observation,
    priors: str = DEFAULT.priors,
    echo_time: float = DEFAULT.echo_time,
    integration: str = DEFAULT.integration,
    centre_inputs: bool = DEFAULT.centre_inputs,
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
    slice_time_ref : float, or a list or dict with one for each region
        Scan k was sampled at (k + slice_time_ref)·tr.
    input_shift : float
        Seconds added to the inputs' times.
    observation : "bold" or "cbv"
        What the scanner measured.
    priors : "himpe2011" or "spm12"
        The model and its priors. With SPM12's, couplings are in Hz, and a positive self-connection
        or self-modulation means more inhibition.
    echo_time : float
        In s; only "spm12" uses it.
    integration : "exact" or "bilinear"
        Of "spm12": its equations themselves, or the approximation that SPM runs.
    centre_inputs : bool
        Take each input less its mean, so that A is the mean coupling.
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
    invert_all = _invert_as_spm if options.priors == "spm12" else _invert_as_himpe
    scale, fits = invert_all(session, networks, options, measured, drift)
    terms = np.unique(np.vstack([model.terms for model, _ in fits]), axis=0)
    rows = []
    for model, posterior in fits:
        prediction = model.predict(posterior.mean)
        prediction = np.nan * measured if prediction is None else scale * prediction
        fitted = without_drift(prediction, drift)
        power, left = np.sum(prediction**2), np.sum((measured - fitted) ** 2)
        curves = {
            "fitted": fitted,
            "explained": 1 - (measured - fitted).var(axis=1) / measured.var(axis=1),
            "explained_as_in_spm": power / (power + left),
        }
        rows.append(_estimates(model, posterior, terms) | curves)
    values = {name: np.array([row[name] for row in rows]) for name in BY_MODEL}
    values |= {"signal": measured, "probability": model_probabilities(values["free_energy"])}
    connections = [_term_name(term, session) for term in terms]
    coords = dict.fromkeys(("region", "source", "target"), session.regions) | {
        "model": [network.name for network in networks],
        "family": ("model", [network.family for network in networks]),
        "input": session.input_names,
        "parameter": list(haemodynamics.PARAMETERS),
        "connection": connections,
        "other_connection": connections,
        "scan": np.arange(measured.shape[1]),
    }
    attrs = {"tr": session.tr, "observation": options.observation, "priors": options.priors}
    attrs |= {"echo_time": options.echo_time} if options.priors == "spm12" else {}
    results = with_level(xr.Dataset(described(values, NETWORKS), coords, attrs))
    return results if options.observation == "bold" else results.drop_sel(parameter="rho")


def _invert_as_himpe(
    session: Session,
    networks: list[FmriNetwork],
    options: FmriOptions,
    measured: Array,
    drift: Array,
) -> tuple[float, Fits]:
    """The factor by which the signals were divided, and each network's fit."""
    scale = measured.std(axis=1).max()  # one factor, so that the regions keep their proportions
    signals = measured / scale
    # Noise correlations come from the regional fits. They are the same for every network, or the
    # free energies would be those of different data.
    regional = [
        fit_region(signal, drift, session.for_region(region), options)
        for region, signal in enumerate(signals)
    ]
    whiteners, fits = [fit.whitener for fit in regional], Fits()
    for network in networks:
        model = NetworkModel(
            network, session.centred() if options.centre_inputs else session, options
        )
        problem = signals, whiteners, model.predict, model.jacobian, model.prior
        fits.append(
            (model, invert_signals(*problem, model.start(regional), options.max_iterations))
        )
    return scale, fits


def _invert_as_spm(
    session: Session,
    networks: list[FmriNetwork],
    options: FmriOptions,
    measured: Array,
    drift: Array,
) -> tuple[float, Fits]:
    spread = np.ptp(session.signals - session.signals.mean(axis=1, keepdims=True))
    scale, n = max(spread / spm.LARGEST_RANGE, 1.0), len(measured)
    noise = Gaussian.independent([spm.LOG_PRECISION] * n, [spm.LOG_PRECISION_VARIANCE] * n)
    whiteners, fits = [Whitener.of(drift, np.empty(0))] * n, Fits()
    for network in networks:
        model = spm.SpmModel(
            network, session.centred() if options.centre_inputs else session, options
        )
        problem = measured / scale, whiteners, model.predict, model.jacobian, model.prior
        fits.append(
            (
                model,
                invert_signals(
                    *problem, model.prior.mean, options.max_iterations, noise, **spm.SEARCH
                ),
            )
        )
    return scale, fits


def _term_name(term: Array, session: Session) -> str:
    target, source, given = term
    if source == NONE:
        return f"input {link_text(session.input_names[given], session.regions[target])}"
    link = link_text(session.regions[source], session.regions[target])
    if given == NONE:
        return f"coupling {link}"
    return f"modulation {link} by {session.input_names[given]}"


def _estimates(model: Model, posterior: Posterior, terms: Array) -> dict[str, Any]:
    """`terms` are those of any of the networks."""
    n, n_inputs, strengths = model.n, model.session.inputs.shape[1], model.strengths(posterior)
    row: dict[str, Any] = model.physiology(posterior.mean) | {
        "free_energy": posterior.free_energy,
        "converged": posterior.converged,
        "status": posterior.status,
    }
    for end, values in (("", strengths.mean), ("_sd", strengths.sd)):
        # NONE indexes the extra last entry: no input for A, no source for C.
        table: Array = np.zeros((n_inputs + 1, n + 1, n))
        table[tuple(model.terms.T[::-1])] = values
        row["coupling" + end], row["modulation" + end] = table[NONE, :n], table[:NONE, :n]
        row["input_strength" + end] = table[:NONE, NONE]
    places = (terms[:, None] == model.terms).all(axis=2).astype(float)  # (any term, own term)
    mean, sd, count = places @ strengths.mean, places @ strengths.sd, len(model.terms)
    return row | {
        "estimate": mean,
        "lower": mean - Z_95 * sd,
        "upper": mean + Z_95 * sd,
        "posterior_covariance": places @ strengths.covariance @ places.T,
        "prior_mean": places @ model.prior.mean[:count],
        "prior_sd": places @ model.prior.sd[:count],
    }
