"""From the scalp to the source of a seizure."""
