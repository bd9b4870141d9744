"""The variables of `track_parameters`."""

from dcmcore.variables import Variable

_DENSITY = "(recording's unit)²/Hz"
_CHANGE = ("time", "parameter"), "ln of a factor"
_MAP = ("time", "frequency"), _DENSITY
_VOLATILITY = ("time", "group"), "ln(1 + η)"

_OF_A_SCHEME = {
    "estimate": Variable(*_CHANGE, "The change since the baseline"),
    "lower": Variable(*_CHANGE, "Of the 95% credible band"),
    "upper": Variable(*_CHANGE, "Of the 95% credible band"),
    "change": Variable(*_CHANGE, "The same as estimate"),
    "change_sd": Variable(*_CHANGE, "Its posterior SD"),
    "predicted": Variable(*_MAP, "The fitted one-sided density"),
    "input_spectrum": Variable(*_MAP, "The inferred input"),
    "population_spectrum": Variable(
        ("time", "population", "frequency"),
        _DENSITY,
        "As the electrode would see each population alone",
    ),
    "variance_explained": Variable((), "1", "R² of power over the time-frequency map"),
    "log_variance_explained": Variable((), "1", "R² of its logarithm"),
    "free_energy": Variable(("model",), "nats", "A model names the sets that vary"),
    "probability": Variable(("model",), "1", "Those below 0.001 are set to 0"),
    "model_variance_explained": Variable(("model",), "1", "NaN for a model that was not smoothed"),
    "model_log_variance_explained": Variable(("model",), "1", "The same of log power"),
    "converged": Variable(("model",), "1", "Every fit behind the model converged"),
}
VARIABLES = {name: variable.along("scheme") for name, variable in _OF_A_SCHEME.items()} | {
    "observed": Variable(*_MAP, "The measured one-sided density"),
    "posterior_mean": Variable(*_CHANGE, "Smoothed, with all of `varying` free; for `fit_group`"),
    "posterior_covariance": Variable(
        ("time", "parameter", "other_parameter"), _CHANGE[1], "The same"
    ),
    "volatility": Variable(
        *_VOLATILITY, "Of the step into the epoch, under the best model in which the group varies"
    ),
    "volatility_sd": Variable(*_VOLATILITY, "Its posterior SD"),
    "seizures": Variable(("time",), "1", "How many were averaged"),
    "baseline": Variable(("time",), "1", "The epoch belongs to the baseline"),
    "skipped": Variable(("time",), "1", "The epoch is flat or missing"),
    "status": Variable(("time",), "1", "`flat`, `missing`, or that of the best model's fit"),
}
