"""Reference stations: frames, solutions and time series."""
