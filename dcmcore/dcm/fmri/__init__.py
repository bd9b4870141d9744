"""Haemodynamic fits, deconvolution and dynamic causal modelling of regional fMRI signals."""
