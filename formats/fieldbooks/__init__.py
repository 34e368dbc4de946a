"""Field books of total stations and GNSS software. Start at `files.read_field_book`."""
