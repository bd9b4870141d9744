"""The steps of `dcmcore fmri`, which the fmri_drivers study runs on simulated sessions."""
