"""The centre of mass of the scalp field, and its microstates (Qin et al. 2021)."""
