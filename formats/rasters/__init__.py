"""Raster files, through GDAL."""
