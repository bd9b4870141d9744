"""The variables of the measures' results."""

from dcmcore.variables import Variable

LINK = ("source", "target")

TEST = {
    "value": Variable(LINK, "the measure's", "The measure itself"),
    "threshold": Variable(LINK, "the measure's", "What a value must exceed for p ≤ alpha"),
    "f_statistic": Variable(LINK, "1", "Of the F-test"),
    "p_value": Variable(LINK, "1", "For this link alone; NaN if it was not tested"),
    "q_value": Variable(LINK, "1", "Adjusted for the false discovery rate over the tested links"),
    "significant": Variable(LINK, "1", "By q, or by p without a correction", missing=False),
}
DIAGNOSTICS = {
    "order": Variable((), "1", "Lags of the autoregression"),
    "spectral_radius": Variable((), "1", "The largest modulus of its poles"),
    "whiteness_p": Variable((), "1", "Of a test that further lags do not predict its errors"),
    "stable": Variable((), "1", "The radius is below 1"),
    "white": Variable((), "1", "That p-value is above 0.05"),
}
ASYMMETRY = {
    "value": Variable(LINK, "nats", "Granger causality from the source, less that back"),
    "p_value": Variable(LINK, "1", "One-sided: small where the source leads"),
    "null": Variable(("surrogate", *LINK), "nats", "The value with one series shifted in time"),
}
