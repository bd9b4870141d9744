"""Effects over subjects, sessions or seizures, by parametric empirical Bayes, for any of the DCMs."""
