"""Generative models joined to inference."""
