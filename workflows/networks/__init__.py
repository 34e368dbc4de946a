"""GNSS baselines and network adjustment."""
