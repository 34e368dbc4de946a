"""The command `jtsk`: whole files, single points and the official grids, without QGIS."""
