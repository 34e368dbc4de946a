"""Features and tables in and out of QGIS."""
