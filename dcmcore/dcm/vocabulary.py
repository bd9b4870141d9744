"""The names that the results of every DCM share."""

import xarray as xr
from scipy import special

from dcmcore.arguments import checks_arguments

USUAL_LEVEL = 0.95  # of the credible intervals
Z_95 = float(special.ndtri((1 + USUAL_LEVEL) / 2))
EVOKED_LEVEL = 0.9


def with_level(result: xr.Dataset, level: float = USUAL_LEVEL) -> xr.Dataset:
    """`result` with the level of its credible intervals noted on `lower` and `upper`."""
    ends = {name: result[name].assign_attrs(level=level) for name in ("lower", "upper")}
    return result.assign(ends).assign_attrs(level=level)


@checks_arguments
def common_form(result: xr.Dataset) -> xr.Dataset:
    """Any DCM's result with hypotheses along `model` and estimates along `parameter`.

    Two functions keep an older name for one of these dimensions: `fit_evoked` has `network`, and
    `compare_networks` has `connection`, since its `parameter` is haemodynamic. The results of the
    others are in the common form already.

    Parameters
    ----------
    result : xarray.Dataset
        From any DCM function, or the store of its fits.

    Returns
    -------
    xarray.Dataset
        The same values, with `free_energy` and `probability` along `model`, and `estimate`,
        `lower` and `upper` along `parameter`. ``attrs["level"]`` is the intervals' level.

    Examples
    --------
    >>> import dcmcore
    >>> pair = dcmcore.simulate_populations([[0, 1000], [0, 0]], A=[5, 3.5], B=[3, 3.5], G=[20, 62])
    >>> result = dcmcore.common_form(dcmcore.compare_models(pair))
    >>> result["lower"].dims, result.attrs["level"]
    (('model', 'parameter'), 0.95)
    """
    if "low" in result and "high" in result:  # a store of version 0.1.0 has only these
        result = with_level(result.assign(lower=result["low"], upper=result["high"]), EVOKED_LEVEL)
    if "network" in result.coords and "model" not in result.dims:
        result = result.drop_vars("model", errors="ignore").rename(network="model")
    if "connection" in result.coords:
        if "parameter" in result.coords:
            result = result.rename(parameter="haemodynamic_parameter")
        result = result.rename(connection="parameter")
    return result
