"""Transformations between the national systems."""
