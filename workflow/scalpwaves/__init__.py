"""Travelling waves in scalp EEG."""
