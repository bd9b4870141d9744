"""The variables of `fit_group` and `predict_covariate`."""

from dcmcore.variables import Variable

_EFFECT = ("covariate", "parameter"), "the parameter's, for each unit of the covariate"
EFFECTS = {
    "estimate": Variable(*_EFFECT, "Averaged over the pruned models; for `mean`, the group's mean"),
    "lower": Variable(*_EFFECT, "Of the 95% interval, from that average's mean and SD"),
    "upper": Variable(*_EFFECT, "The same"),
    "probability": Variable(
        _EFFECT[0], "1", "That the effect is there; for `mean`, that it is not `prior_mean`"
    ),
    "control_p": Variable(_EFFECT[0], "1", "The control: plain regression on `subject_estimate`"),
    "full_estimate": Variable(*_EFFECT, "Before any pruning"),
    "full_sd": Variable(*_EFFECT, "Its posterior SD"),
    "prior_mean": Variable(("parameter",), "the parameter's", "Of the single fits"),
    "between_sd": Variable(
        ("parameter",), "the parameter's", "Between subjects, beyond the covariates"
    ),
    "design": Variable(("subject", "covariate"), "1", "With each covariate centred"),
    "subject_estimate": Variable(
        ("subject", "parameter"), "the parameter's", "From the subject's own fits"
    ),
    "free_energy": Variable((), "nats", "Up to a constant: it compares designs of the same fits"),
    "converged": Variable((), "1", "The group's fit converged"),
}
PREDICTION = {
    "actual": Variable(("subject",), "the covariate's", "The true value"),
    "predicted": Variable(
        ("subject",), "the covariate's", "From a model of all the other subjects"
    ),
    "lower": Variable(("subject",), "the covariate's", "Of the 95% credible interval"),
    "upper": Variable(("subject",), "the covariate's", "Of the 95% credible interval"),
    "correlation": Variable((), "1", "Between actual and predicted"),
    "p_value": Variable((), "1", "One-sided, as if the predictions were independent"),
    "converged": Variable(("subject",), "1", "The model of the others converged"),
}
