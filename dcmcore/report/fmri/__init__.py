"""Figures and report blocks of an fMRI analysis."""
