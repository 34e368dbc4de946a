"""GNSS baselines and network adjustment."""

ALGORITHMS = ("adjustnetwork", "reducebaselines")
