"""Simulated rats whose driver is known, analysed as in David 2008."""
