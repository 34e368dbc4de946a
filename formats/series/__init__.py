"""Time series of stations' coordinates."""
