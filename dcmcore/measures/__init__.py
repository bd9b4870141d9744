"""Data-driven causality measures and their significance."""
