"""DXF drawings, edited in place: tags, what they mean, and the one object that moves them."""
