"""Feature sources that give all that their data hold, where QGIS's providers do not."""
