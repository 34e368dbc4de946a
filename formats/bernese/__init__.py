"""Files of the Bernese GNSS Software."""
