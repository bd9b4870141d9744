"""The variables of `compare_models` and `fit_network`."""

from dcmcore.dcm.verdicts import UNDECIDED, VERDICT
from dcmcore.variables import Variable

_BY_PARAMETER = ("model", "parameter"), "mV for A, B and G; else 1"
_NORMAL = ("model", "parameter"), "K itself; else natural logarithms"
_CHANNEL, _LINK = ("channel",), ("source", "target")
_LINK_VERDICT = Variable(_LINK, "1", "`present`, `absent` or `undecided`", missing=UNDECIDED)
_SHIFT_P = Variable(_LINK, "1", "Share of the source's shifts in time that fit as well")

# Of the innovation method only.
QUALITY = {
    "good_fit": Variable(
        _CHANNEL,
        "1",
        "Both p-values exceed 0.01, and under half the variance is sensor noise",
        missing=False,
    ),
    "whiteness_p": Variable(_CHANNEL, "1", "Of a test that the innovations are white"),
    "separateness_p": Variable(
        _CHANNEL, "1", "Of a test that only shared noise relates them to the others'"
    ),
    "sensor_noise": Variable(_CHANNEL, "1", "Its SD over the channel's"),
    "background": Variable(
        _CHANNEL, "1", "The coloured noise's SD in the band, over the channel's"
    ),
    "shared_noise": Variable(_CHANNEL, "1", "The most correlation that it gives two innovations"),
    "input_colour": Variable(_CHANNEL, "1", "Assumed of the input; the published model's is white"),
    "polarity": Variable(_CHANNEL, "1", "The sign of the channel against the model's potential"),
    "speed": Variable(_CHANNEL, "1", "Factor on the published rate constants"),
}
PAIR = (
    VERDICT
    | {
        "link_verdict": _LINK_VERDICT,
        "shift_p": _SHIFT_P,
        "best_model": Variable(
            (), "1", "The highest free energy, unchecked; empty if a fit failed"
        ),
        "free_energy": Variable(("model",), "nats", "A lead of 3 nats is strong evidence"),
        "probability": Variable(("model",), "1", "With equal priors"),
        "converged": Variable(
            ("model",), "1", "Every fit behind the model converged", missing=False
        ),
        "status": Variable(("model",), "1", "The same in words", missing="trial failed"),
        "estimate": Variable(*_BY_PARAMETER, "A, B, G, α and K; an absent link's K is 0"),
        "lower": Variable(*_BY_PARAMETER, "Of the 95% credible interval"),
        "upper": Variable(*_BY_PARAMETER, "Of the 95% credible interval"),
        "posterior_mean": Variable(*_NORMAL, "Innovation method: for `fit_group`"),
        "posterior_covariance": Variable(
            ("model", "parameter", "other_parameter"), _NORMAL[1], "The same"
        ),
        "prior_mean": Variable(*_NORMAL, "The same"),
        "prior_sd": Variable(*_NORMAL, "The same"),
        "runs": Variable(("model",), "1", "Variational runs of a published method", missing=0),
    }
    | {name: variable.along("model") for name, variable in QUALITY.items()}
)
NETWORK = {
    "verdict": _LINK_VERDICT,
    "reason": VERDICT["reason"].along(*_LINK),
    "shift_p": _SHIFT_P,
    "probability": Variable(("source", "target"), "1", "That the link is present"),
    "coupling": Variable(("source", "target"), "1", "K, averaged over the reduced models"),
    "posterior_mean": Variable(_LINK, "1", "K in the fully connected model, for `fit_group`"),
    "posterior_covariance": Variable(
        ("source", "other_source", "target"), "1", "Between the K that enter one target"
    ),
    "prior_sd": Variable((), "1", "Of each K in that model"),
    "converged": Variable(_CHANNEL, "1", "Every fit of the channel converged", missing=False),
} | QUALITY
