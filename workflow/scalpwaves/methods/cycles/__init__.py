"""Single-trial alpha cycles before the P1 (Himmelstoss et al. 2015)."""
