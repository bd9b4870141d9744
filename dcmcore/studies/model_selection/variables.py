"""What the store of any method's fits holds."""

from dcmcore.execution.collect import Variable

FIT = {
    "free_energy": Variable(("model",), "nats"),
    "converged": Variable(("model",), missing=False),
    "status": Variable(("model",), missing="trial failed"),
    "estimate": Variable(("model", "parameter"), "mV for A, B and G; else 1"),
    "log_sd": Variable(("model", "parameter")),
    "seconds": Variable(("model",), "s"),
}
CHOICE = {
    "chosen": Variable(("method_name",), missing=""),
    "converged": Variable(("method_name",), missing=False),
    "flagged": Variable(missing=False),
}
