"""The report on the model_selection study."""
