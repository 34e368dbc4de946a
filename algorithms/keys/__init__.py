"""Transformation keys and fitted grids."""

ALGORITHMS = ("applykey", "conversiontable", "estimatekey", "fitquasigeoid", "residualgrid")
