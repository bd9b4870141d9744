"""What `dcmcore reproduce` runs: one package for each study."""
