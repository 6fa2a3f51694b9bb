"""The evoked P1 as a travelling alpha wave (Himmelstoss et al. 2015)."""
