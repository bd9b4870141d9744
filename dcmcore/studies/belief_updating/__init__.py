"""Steps of the belief_updating study (Cooray 2016), and tracking in recordings."""
