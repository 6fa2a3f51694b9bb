"""The speed of the evoked wave from single-trial phase lags (Klimesch et al. 2007)."""
