"""Coupling between Wendling populations, for a pair or a network of channels."""
