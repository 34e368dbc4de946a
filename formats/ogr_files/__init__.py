"""Files that are transformed whole by copying their layers through GDAL."""
