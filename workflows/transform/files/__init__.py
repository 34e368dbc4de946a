"""Whole files, archives and folders, with nothing changed but their coordinates."""
