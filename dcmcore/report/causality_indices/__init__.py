"""The report on the causality_indices study."""
