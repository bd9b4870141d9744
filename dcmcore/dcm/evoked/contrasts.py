"""Questions about the parameters of an evoked fit."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from scipy import special

from dcmcore.arguments import checks_arguments
from dcmcore.errors import InputError, suggest


@checks_arguments
def contrast_probability(
    fit: xr.Dataset, weights: Mapping[str, float], threshold: float = 0.0
) -> xr.DataArray:
    """The probability that a weighted sum of parameters exceeds a threshold (Himpe 2011, Eq. 2.78).

    Parameters
    ----------
    fit : xarray.Dataset
        From `fit_evoked`.
    weights : dict
        By the parameter's name. Positive parameters enter as natural logarithms, so a weight of 1
        on a gain asks whether it exceeds 1.
    threshold : float
        What the sum must exceed.

    Returns
    -------
    xarray.DataArray (network)
        NaN in a network that lacks one of the parameters.

    Examples
    --------
    >>> import numpy as np
    >>> import dcmcore
    >>> onward = {"forward": ["A -> B"], "inputs": ["A"], "gains": ["A -> B"]}
    >>> data = dcmcore.simulate_evoked(
    ...     onward, np.arange(60) / 125, regions=["A", "B"], conditions=["usual", "odd"],
    ...     values={"gain A -> B in odd": 1.5},
    ... )
    >>> noise = data.copy(data=np.random.default_rng(0).normal(size=data.shape))
    >>> data += 0.1 * data.std(["condition", "time"]) * noise
    >>> fit = dcmcore.fit_evoked(data, {"onward": onward}, starts=1)
    >>> dcmcore.contrast_probability(fit, {"gain A -> B in odd": 1}).item() > 0.95
    True
    """
    if "posterior_covariance" not in fit:
        raise InputError("fit must be a result of fit_evoked.")
    check_contrast(weights, fit["parameter"].values.tolist())
    names = [name for name, weight in weights.items() if weight]
    contrast = xr.DataArray([float(weights[name]) for name in names], {"parameter": names})
    mean = xr.dot(contrast, fit["posterior_mean"], dim="parameter")
    both = contrast * contrast.rename(parameter="other_parameter")
    variance = xr.dot(both, fit["posterior_covariance"], dim=both.dims)
    return special.ndtr((mean - threshold) / np.sqrt(variance)).rename("probability")


def check_contrast(weights: Mapping[str, float], parameters: Sequence[str]) -> None:
    for name in weights:
        if name not in parameters:
            raise InputError(f"No network has a parameter {name!r}. {suggest(name, parameters)}")
    if not any(weights.values()) or not np.isfinite(list(weights.values())).all():
        raise InputError("A contrast needs finite weights, at least one of them not 0.")
