"""The examples of version 0.1.0 import from here. New code calls `dcmcore.simulate_populations`."""

from dcmcore.models.wendling.simulator import simulate

__all__ = ["simulate"]
