"""The evoked_responses study's part of the report."""
