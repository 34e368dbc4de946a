"""Files of transformation keys, and the conversion table."""
