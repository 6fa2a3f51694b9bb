"""A folded cortex in a three-layer head, for the simulator and for the models of lags."""
