"""The key's parameter, for the algorithms on networks."""

from .parameters import add_key

__all__ = ["add_key"]
