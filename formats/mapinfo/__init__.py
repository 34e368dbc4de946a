"""MapInfo tables, as text (MIF) and in their own form (TAB)."""
