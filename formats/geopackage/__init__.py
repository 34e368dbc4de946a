"""GeoPackage, where SQL is quicker than GDAL."""
