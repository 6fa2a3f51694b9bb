"""Forward and backward waves in the 2D Fourier transform of electrodes by time (Pang et al. 2020)."""
