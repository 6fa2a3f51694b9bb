"""Episodes of waves along chains of electrodes (Patten et al. 2012)."""
