"""Which channels lead a seizure, and when each joins it."""
