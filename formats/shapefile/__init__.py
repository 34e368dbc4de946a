"""The ESRI Shapefile, as its Technical Description of 1998 lays it out."""
