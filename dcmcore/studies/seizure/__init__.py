"""The analysis of a recording, on a simulated seizure with a known graph."""
