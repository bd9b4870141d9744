"""The innovation likelihood of Wendling populations; derived in docs/innovation.md."""
