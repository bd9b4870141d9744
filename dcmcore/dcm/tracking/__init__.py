"""Synaptic parameters through a seizure (Cooray et al. 2016)."""
