"""What the plugin adds to the QGIS window. `widgets` knows only Qt."""
