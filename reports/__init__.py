"""A result as a printable page, with its figures."""
