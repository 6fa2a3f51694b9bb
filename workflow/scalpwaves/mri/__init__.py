"""The MRI half of the fusion method (Qin et al. 2021): resting networks and the white-matter skeleton."""
