"""Generative models: simulators and closed forms."""
