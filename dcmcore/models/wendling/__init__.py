"""Coupled Wendling populations."""

# The examples of version 0.1.0 import it under this name.
from dcmcore.models.wendling.equations import WendlingNetwork as Network

__all__ = ["Network"]
