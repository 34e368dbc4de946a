"""Transformation keys and fitted grids."""
