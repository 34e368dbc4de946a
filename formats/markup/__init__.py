"""XML formats whose coordinates are edited in place: GML and LandXML."""
