"""The EEG centroid against resting networks and white matter (Qin et al. 2021)."""
