"""Does the autoregression behind a measure describe the data?"""

from typing import Any

import xarray as xr

from dcmcore.measures.connectivity import pose
from dcmcore.measures.problem import MeasureInput
from dcmcore.signals.whiteness import whiteness_p_value


def var_diagnostics(data: Any, sfreq: float | None = None, **options: Any) -> xr.Dataset:
    """Check the joint VAR that `connectivity` fits with the same `order` and `max_order`.

    Returns scalars: `order`; `spectral_radius` and `stable` (radius below 1); `whiteness_p`, of a
    test that further lags do not predict the errors, and `white` (p above 0.05).
    """
    checks = check_fit(pose(data, sfreq, options, joint=True)[0])
    verdicts = {"stable": checks["spectral_radius"] < 1, "white": checks["whiteness_p"] > 0.05}
    return xr.Dataset(checks | verdicts)


def check_fit(problem: MeasureInput) -> dict[str, Any]:
    fit = problem.fit()
    return {
        "order": fit.order,
        "spectral_radius": fit.spectral_radius,
        "whiteness_p": whiteness_p_value(problem.values, fit.order),
    }
