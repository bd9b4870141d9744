"""Figures and report section of the fmri_drivers study."""
