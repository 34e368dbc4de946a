"""The manual as pages for a browser."""
