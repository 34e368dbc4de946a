"""Reference stations: frames, solutions and time series."""

ALGORITHMS = (
    "changeframe",
    "combinesolutions",
    "comparesolutions",
    "loadstations",
    "multiyear",
    "stationcoordinates",
    "timeseries",
)
