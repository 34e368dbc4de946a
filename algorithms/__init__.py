"""Processing: parameters in, one call down, outputs out.

Each family's ALGORITHMS names its algorithms, one a module. QGIS imports those modules when it
starts, so each reaches numpy, GDAL and the workflows through one import inside `execute`.
"""

FAMILIES = ("transform", "keys", "networks", "stations")
