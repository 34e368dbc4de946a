"""What every run has: the base class, shared parameters, the Job and its outputs."""
