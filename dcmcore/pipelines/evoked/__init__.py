"""The steps of `dcmcore evoked`: competing networks for a user's evoked responses."""
