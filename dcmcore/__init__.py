"""Which brain region drives which: dynamic causal modelling and causality measures."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that `dcmcore --help` does not wait for the scientific stack.
_PUBLIC = {
    "InputError": "errors",
    "DataWarning": "errors",
    "read_recording": "io.recordings",
    "open_results": "io.stores",
    "connectivity": "measures.connectivity",
    "surrogate_test": "measures.significance",
    "granger_test": "measures.significance",
    "var_diagnostics": "measures.diagnostics",
    "compare_models": "dcm.coupling.comparison",
    "compare_group": "dcm.groups",
    "fit_network": "dcm.coupling.network",
    "track_parameters": "dcm.tracking.track",
    "read_evoked": "io.evoked",
    "fit_evoked": "dcm.evoked.fit",
    "contrast_probability": "dcm.evoked.fit",
    "simulate_evoked": "dcm.evoked.simulate",
    "compare_networks": "dcm.fmri.comparison",
    "fit_haemodynamics": "dcm.fmri.regional",
    "pool_networks": "dcm.groups",
    "driver_networks": "dcm.fmri.networks",
    "granger_asymmetry": "measures.asymmetry",
    "pool_asymmetry": "measures.asymmetry",
    "seizure_regressor": "signals.seizure_power",
    "spike_delays": "signals.spike_average",
}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'dcmcore' has no attribute {name!r}")
    return getattr(import_module(f"dcmcore.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
