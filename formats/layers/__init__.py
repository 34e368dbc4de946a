"""Vector layers in any format that GDAL writes."""
