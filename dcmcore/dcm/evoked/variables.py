"""The variables of `fit_evoked`."""

from dataclasses import replace

from dcmcore.dcm.verdicts import VERDICT
from dcmcore.variables import Variable

DATA_UNIT = "data unit"  # replaced by the unit itself where it is known
_CURVES = ("condition", "region", "time")
_NATURAL = ("parameter",), "see the coordinate unit"
_LOGARITHMIC = ("parameter",), "natural logarithm, if the parameter is positive"

_OF_A_NETWORK = {
    "free_energy": Variable((), "nats", "A lead of 3 nats is strong evidence"),
    "converged": Variable((), "1", "The best run converged"),
    "status": Variable((), "1", "The same in words"),
    "agreeing_starts": Variable((), "1", "Starts that came within 3 nats of the best"),
    "noise_correlation": Variable((), "1", "Between the noise of neighbouring samples"),
    "noise_sd": Variable(_CURVES[:2], DATA_UNIT, "Of each curve's noise"),
    "response": Variable(_CURVES, DATA_UNIT, "The network's part of the fit"),
    "drift": Variable(_CURVES, DATA_UNIT, "The slow cosines' part"),
    "explained_by_network": Variable(("region",), "%", "Of the variance"),
    "explained_by_drift": Variable(("region",), "%", "What the drift adds to that"),
    "output_unit": Variable(
        ("region",), "the data's units per mV", "What an output scale of 1 stands for"
    ),
    "estimate": Variable(*_NATURAL, "NaN where the network lacks the parameter"),
    "lower": Variable(*_NATURAL, "Of the 90% credible interval"),
    "upper": Variable(*_NATURAL, "Of the 90% credible interval"),
    "low": Variable(*_NATURAL, "The same as lower"),
    "high": Variable(*_NATURAL, "The same as upper"),
    "posterior_mean": Variable(*_LOGARITHMIC, "On the scale of the fit"),
    "posterior_sd": Variable(*_LOGARITHMIC, "On the scale of the fit"),
    "prior_mean": Variable(*_LOGARITHMIC, "On the scale of the fit"),
    "prior_sd": Variable(*_LOGARITHMIC, "On the scale of the fit"),
    "posterior_covariance": Variable(
        ("parameter", "other_parameter"), _LOGARITHMIC[1], "On the scale of the fit"
    ),
}
VARIABLES = (
    {name: variable.along("network") for name, variable in _OF_A_NETWORK.items()}
    | {
        "probability": Variable(("network",), "1", "With equal priors"),
        "observed": Variable(_CURVES, DATA_UNIT, "The data within the window"),
        "explained_by_drift_alone": Variable(("region",), "%", "By drift fitted without a network"),
        "drift_only_free_energy": Variable((), "nats", "Of drift and noise without a network"),
        "unconnected_free_energy": Variable(
            (), "nats", "The control: every region receives the input, and none is connected"
        ),
    }
    | VERDICT
)

_MODES = ("condition", "mode", "time")
# What a fit of sources has besides. There, `channel` stands in for `region` in the variables above.
OF_SOURCES = {
    name: variable.along("network")
    for name, variable in {
        "total_explained": Variable(
            (), "%", "Of the variance over all channels, without the drift"
        ),
        "total_explained_by_dipoles": Variable((), "%", "The same without the head model's error"),
        "total_explained_with_drift": Variable((), "%", "By the network and the drift"),
        "waveform": Variable(_CURVES, "A·m", "Each source's moment; positive is depolarisation"),
        "orientation": Variable(("region", "axis"), "1", "Of that moment, in the head's frame"),
        "topography": Variable(
            ("region", "channel"), DATA_UNIT, "Its field at its root mean square"
        ),
        "fitted_modes": Variable(_MODES, "1", "Network and drift"),
        "noise_sd": Variable(_MODES[:2], "1", "Of each mode's noise"),
    }.items()
} | {
    "independent_share": Variable((), "1", "Of the errors; every likelihood is scaled by it"),
    "position": Variable(("region", "axis"), "m", "In the head's frame"),
    "observed_modes": Variable(_MODES, "1", "What is fitted"),
    "mode_pattern": Variable(("mode", "channel"), DATA_UNIT, "The field of each mode"),
    "total_in_modes": Variable((), "%", "Of the variance over all channels: the most to explain"),
}
SOURCE_VARIABLES = {
    name: replace(
        variable, dims=tuple("channel" if dim == "region" else dim for dim in variable.dims)
    )
    for name, variable in VARIABLES.items()
} | OF_SOURCES
