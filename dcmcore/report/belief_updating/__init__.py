"""Figures and text of the belief_updating study, and of tracking in recordings."""
