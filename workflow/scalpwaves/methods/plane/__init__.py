"""Plane waves in any direction, fitted to phase over the 2D layout."""
