"""GNSS baselines and network adjustment."""

ALGORITHMS = ("adjustnetwork", "loadfieldbook", "reducebaselines")
