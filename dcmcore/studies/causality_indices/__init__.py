"""The causality indices on systems with a known graph (Yang 2012)."""
