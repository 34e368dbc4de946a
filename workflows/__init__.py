"""What a run does between reading and writing: typed inputs to a typed result, without QGIS."""
