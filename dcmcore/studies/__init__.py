"""The steps that the workflow rules call, one package for each study."""
