"""Dynamic causal modelling of evoked responses (Himpe 2011)."""
