"""`fit_network`: the probability of each link among many channels."""

from typing import Any

import xarray as xr

from dcmcore.dcm.coupling.filtering import known_filters
from dcmcore.dcm.coupling.innovation.network import fit_links
from dcmcore.dcm.coupling.variables import NETWORK
from dcmcore.errors import InputError
from dcmcore.signals.arrays import checked_signals
from dcmcore.signals.rank import refuse_dependence
from dcmcore.variables import described


def fit_network(
    data: Any,
    sfreq: float | None = None,
    *,
    link_prior: float = 0.5,
    band: tuple[float, float] | None = None,
    notches: list[tuple[float, float]] | None = None,
    known_gain: bool = False,
) -> xr.Dataset:
    """Fit a fully connected Wendling network, and weigh each link (docs/innovation.md).

    Parameters
    ----------
    data : DataArray, MNE Raw, or array (channel, time)
        2 to 32 channels.
    sfreq : float, optional
        The sampling rate in Hz, if `data` does not tell it.
    link_prior : float
        Each link's prior probability.
    band, notches, known_gain
        As in `compare_models`.

    Returns
    -------
    xarray.Dataset
        `probability` and `coupling` (source, target), and `converged` and `good_fit` (channel).
        docs/results.md lists every variable.

    Examples
    --------
    >>> import dcmcore
    >>> pair = dcmcore.simulate_populations([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[20, 62])
    >>> (dcmcore.fit_network(pair)["probability"] > 0.95).values.tolist()
    [[False, True], [False, False]]
    """
    if not 0 < link_prior < 1:
        raise InputError(f"link_prior must lie between 0 and 1, not {link_prior}.")
    values, channels, rate, _ = checked_signals(data, sfreq)
    refuse_dependence(values, channels)
    filters = known_filters(data, band, notches)
    fits = fit_links(values, rate, known_gain=known_gain, link_prior=link_prior, **filters)
    return xr.Dataset(
        described(fits, NETWORK),
        dict.fromkeys(("source", "target", "channel"), channels),
        {"link_prior": link_prior},
    )
