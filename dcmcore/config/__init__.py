"""The settings of a run: schema, loading and reference."""
