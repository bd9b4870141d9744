"""Simulated data with a known answer, in the form that the methods take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from dcmcore.arguments import checks_arguments
from dcmcore.errors import InputError
from dcmcore.models import absence_fmri, autoregressive, haemodynamics
from dcmcore.models.absence_protocol import Protocol
from dcmcore.models.wendling.equations import WendlingNetwork
from dcmcore.models.wendling.simulator import simulate
from dcmcore.signals.arrays import Array, agreed_rate, labelled
from dcmcore.signals.var import companion

MOST_VALUES = 10**8


@checks_arguments
def simulate_autoregression(
    coefficients: ArrayLike,
    duration: float = 8.0,
    *,
    sfreq: float = 256.0,
    channels: Sequence[str] | None = None,
    seed: int | np.random.Generator = 0,
) -> xr.DataArray:
    """A linear network driven by white noise of unit variance (Yang 2012, Eq. 4.7).

    Parameters
    ----------
    coefficients : array (lag, source, target)
        The weight of each source's past in each target, from a lag of one sample.
    duration : float
        In s.
    sfreq : float
        The sampling rate in Hz.
    channels : list of str, optional
        Their names. By default they are numbered from 0.
    seed : int or numpy.random.Generator
        Of the noise.

    Returns
    -------
    xarray.DataArray (channel, time)
        Marked as simulated in ``attrs["data_origin"]``.

    Examples
    --------
    >>> import dcmcore
    >>> a_drives_b = [[[0.5, 0.6], [0.0, 0.5]]]
    >>> dcmcore.simulate_autoregression(a_drives_b, 4, channels=["A", "B"]).shape
    (2, 1024)
    """
    terms = _finite("coefficients", coefficients)
    if terms.ndim != 3 or terms.shape[1] != terms.shape[2] or not terms.size:
        raise InputError(f"The coefficients must be (lag, source, target), not {terms.shape}.")
    terms = terms.swapaxes(1, 2)
    if (radius := np.abs(np.linalg.eigvals(companion(terms))).max()) >= 1:
        raise InputError(f"The network is unstable: a pole lies at {radius:.3g}. Weaken it.")
    n_times = _samples(duration, agreed_rate(sfreq, None), terms.shape[1])
    values = autoregressive.simulate(terms, n_times, np.random.default_rng(seed))
    return _simulated(values, channels, sfreq)


@checks_arguments
def simulate_populations(
    coupling: ArrayLike,
    duration: float = 16.0,
    *,
    A: ArrayLike = 5.0,
    B: ArrayLike = 3.0,
    G: ArrayLike = 20.0,
    sfreq: float = 256.0,
    channels: Sequence[str] | None = None,
    seed: int | np.random.Generator = 0,
) -> xr.DataArray:
    """Coupled Wendling populations (Xiang 2017, Eq. 1).

    Parameters
    ----------
    coupling : array (source, target)
        K of each link, usually 500 to 1500, and 0 on the diagonal.
    duration : float
        In s.
    A, B, G : float or array (population,)
        The excitatory, slow inhibitory and fast inhibitory gains in mV. The defaults give the
        rhythm of a seizure's onset. A driven population needs a higher G to keep it.
    sfreq : float
        The sampling rate in Hz.
    channels : list of str, optional
        Their names. By default they are numbered from 0.
    seed : int or numpy.random.Generator
        Of the input noise.

    Returns
    -------
    xarray.DataArray (channel, time)
        The pyramidal potentials in mV, marked as simulated in ``attrs["data_origin"]``.

    Examples
    --------
    >>> import dcmcore
    >>> pair = dcmcore.simulate_populations([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[20, 62])
    >>> pair.shape, pair.attrs["data_origin"]
    ((2, 4096), 'simulated')
    """
    links = np.atleast_2d(_finite("coupling", coupling))
    gains = {name: _each(name, gain, len(links)) for name, gain in {"A": A, "B": B, "G": G}.items()}
    network = WendlingNetwork.of(links, **gains)
    _samples(duration, agreed_rate(sfreq, None), len(network))
    values = simulate(network, duration, np.random.default_rng(seed), sfreq=sfreq)
    return _simulated(values, channels, sfreq).assign_attrs(units="mV")


@checks_arguments
def simulate_absences(
    regions: Sequence[str],
    *,
    gains: ArrayLike = 0.5,
    vessels: ArrayLike | None = None,
    observation: haemodynamics.Observation = "bold",
    duration: float = Protocol.duration,
    tr: float = Protocol.tr,
    seed: int | np.random.Generator = 0,
) -> tuple[xr.DataArray, xr.DataArray]:
    """A session of fMRI and EEG with absence seizures, like those of David 2008.

    Parameters
    ----------
    regions : list of str
        The first is the driver, and feeds each of the others directly.
    gains : float or array (follower,)
        Each follower's activity over the driver's.
    vessels : array (region, 5), optional
        Each region's kappa, gamma, tau, alpha and rho. By default, the means of their priors.
    observation : "bold" or "cbv"
        What the scanner measures.
    duration, tr : float
        The length of the session and the repetition time, in s.
    seed : int or numpy.random.Generator
        Of the seizures' times and the noise.

    Returns
    -------
    fmri : xarray.DataArray (channel, time)
        In percent.
    eeg : xarray.DataArray (channel, time)
        One channel at 100 Hz, for `seizure_regressor`. Both are marked as simulated.

    Examples
    --------
    >>> import dcmcore
    >>> fmri, eeg = dcmcore.simulate_absences(["cortex", "thalamus"], duration=600)
    >>> fmri.shape, eeg.shape
    ((2, 200), (1, 60000))
    """
    if isinstance(regions, str) or not len(regions):
        raise InputError(f"Give the regions as a list of names, not {regions!r}.")
    if observation not in ("bold", "cbv"):
        raise InputError(f"observation must be 'bold' or 'cbv', not {observation!r}.")
    if not (0.5 <= tr <= 6 and 120 <= duration <= 7200):
        raise InputError(
            f"tr must be 0.5 to 6 s and duration 120 to 7200 s, not {tr} and {duration}."
        )
    usual = np.tile(haemodynamics.PRIOR_MEAN, (len(regions), 1))
    parameters = _finite("vessels", usual if vessels is None else vessels)
    if parameters.shape != usual.shape or (parameters <= 0).any():
        raise InputError(f"vessels must be positive numbers of the shape {usual.shape}.")
    sizes = np.append(1, _each("gains", gains, len(regions) - 1))
    rng, protocol = np.random.default_rng(seed), Protocol(duration=duration, tr=tr)
    drive = absence_fmri.seizure_drive(protocol, rng)
    eeg = absence_fmri.scalp_eeg(drive, rng)
    fmri = absence_fmri.regional_fmri(drive, 0, sizes, parameters, protocol, observation, rng)
    return _simulated(fmri, regions, 1 / tr), _simulated(eeg[None], ["EEG"], absence_fmri.EEG_SFREQ)


def _finite(name: str, given: Any) -> Array:
    try:
        return np.asarray_chkfinite(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of finite numbers.") from None


def _each(name: str, given: Any, count: int) -> Array:
    values = _finite(name, given)
    if values.shape not in ((), (count,)):
        raise InputError(f"Give {name} as one number or as {count}, not of shape {values.shape}.")
    return np.broadcast_to(values, count)


def _samples(duration: float, sfreq: float, n_channels: int) -> int:
    if not 2 <= duration * sfreq <= MOST_VALUES / n_channels:
        raise InputError(
            f"duration must be {2 / sfreq:g} to {MOST_VALUES / n_channels / sfreq:g} s, not "
            f"{duration}."
        )
    return round(duration * sfreq)


def _simulated(values: Array, channels: Sequence[Any] | None, sfreq: float) -> xr.DataArray:
    names = range(len(values)) if channels is None else channels
    if len(set(names)) != len(values) or len(names) != len(values):
        raise InputError(f"Give {len(values)} different names, one for each channel.")
    return labelled(values, names, sfreq).assign_attrs(data_origin="simulated")
