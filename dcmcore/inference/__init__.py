"""Bayesian inversion and model comparison."""
