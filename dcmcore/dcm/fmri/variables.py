"""The variables of `fit_haemodynamics` and `compare_networks`."""

from dcmcore.dcm.verdicts import VERDICT
from dcmcore.variables import Variable

_HAEMODYNAMIC = "kappa 1/s, gamma 1/s², tau s, else 1"
_LINK = ("source", "target")
_CONVERGENCE = {
    "converged": Variable((), "1", "The fit converged", missing=False),
    "status": Variable((), "1", "The same in words", missing="trial failed"),
}

_OF_A_REGION = {
    "estimate": Variable(("parameter",), _HAEMODYNAMIC, "kappa, gamma, tau, alpha; for BOLD, rho"),
    "lower": Variable(("parameter",), _HAEMODYNAMIC, "Of the 95% credible interval"),
    "upper": Variable(("parameter",), _HAEMODYNAMIC, "Of the 95% credible interval"),
    "sd": Variable(("parameter",), _HAEMODYNAMIC, "Of the estimate"),
    "efficacy": Variable(
        ("input",), "data unit / %", "Times `response`, the response to one second of input"
    ),
    "efficacy_sd": Variable(("input",), "data unit / %", "Its posterior SD"),
    "response": Variable(("lag",), "%", "The first-order kernel"),
    "time_to_peak": Variable((), "s", "Of the kernel"),
    "width": Variable((), "s", "Of the kernel, at half its height"),
    "explained": Variable((), "1", "Share of the variance"),
    "signal": Variable(("scan",), "data unit", "The data less its drift"),
    "fitted": Variable(("scan",), "data unit", "The fit, without drift"),
    "deconvolved": Variable(("scan",), "1", "The neural estimate of David 2008, Eq. 3"),
} | _CONVERGENCE
REGIONAL = {name: variable.along("region") for name, variable in _OF_A_REGION.items()}

_OF_A_NETWORK = {
    "free_energy": Variable((), "nats", "A lead of 3 nats is strong evidence"),
    "estimate": Variable(("connection",), "1", "The entries of A, B and C; 0 where absent"),
    "lower": Variable(("connection",), "1", "Of the 95% credible interval"),
    "upper": Variable(("connection",), "1", "Of the 95% credible interval"),
    "posterior_covariance": Variable(("connection", "other_connection"), "1", "Of `estimate`"),
    "prior_mean": Variable(("connection",), "1", "Of `estimate`"),
    "prior_sd": Variable(
        ("connection",), "1", "Of `estimate`; 0 where the network lacks the entry"
    ),
    "coupling": Variable(_LINK, "1", "A, as a matrix"),
    "coupling_sd": Variable(_LINK, "1", "Its posterior SD"),
    "modulation": Variable(("input", *_LINK), "1", "B, as a matrix for each input"),
    "modulation_sd": Variable(("input", *_LINK), "1", "Its posterior SD"),
    "input_strength": Variable(("input", "region"), "1", "C, as a matrix"),
    "input_strength_sd": Variable(("input", "region"), "1", "Its posterior SD"),
    "rate": Variable((), "1/s", "The neural rate σ, which multiplies A and B; 1 with spm12"),
    "haemodynamics": Variable(("region", "parameter"), _HAEMODYNAMIC, "Each region's parameters"),
    "epsilon": Variable((), "1", "With spm12: the signal within the vessels over that around them"),
    "explained_as_in_spm": Variable((), "1", "Σ prediction² / (Σ prediction² + Σ residual²)"),
    "fitted": Variable(("region", "scan"), "data unit", "The fit, without drift"),
    "explained": Variable(("region",), "1", "Share of the variance"),
} | _CONVERGENCE
BY_MODEL = {name: variable.along("model") for name, variable in _OF_A_NETWORK.items()}
NETWORKS = (
    VERDICT
    | BY_MODEL
    | {
        "family_verdict": Variable((), "1", "The same among the families: by default, the driver"),
        "family_reason": Variable((), "1", "Why, in words"),
        "wide_free_energy": Variable(("model",), "nats", "The control: the same with wide priors"),
        "wide_converged": Variable(("model",), "1", "That fit converged"),
        "signal": REGIONAL["signal"],
        "probability": Variable(("model",), "1", "With equal priors"),
    }
)
