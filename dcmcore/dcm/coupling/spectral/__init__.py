"""DCM, D-DCM and L-DCM of a pair's cross-spectrum (Xiang 2017)."""
