"""The tests of DCM for evoked responses, on simulated data (Himpe 2011)."""
