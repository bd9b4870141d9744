"""All that a step is written against: its job, its settings, trials and seeds."""
