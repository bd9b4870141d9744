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
    """Fit a fully connected Wendling network to 2 to 32 channels, and weigh each link.

    The arguments are those of `compare_models`; `link_prior` is each link's prior probability.
    Returns `probability` and `coupling` (K, averaged over the reduced models) by (source, target),
    and by `channel`: `converged`, `good_fit`, `whiteness_p` and more; see docs/innovation.md.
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
