"""The report of `dcmcore evoked`."""
