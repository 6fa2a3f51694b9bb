"""Simulated studies with a known truth. Shares no code with the methods."""
