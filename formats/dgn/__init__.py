"""MicroStation design files of version 7 (ISFF)."""
