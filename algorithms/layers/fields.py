"""Fields, which live in run/ beside the sinks that need them."""

from ..run.fields import free_name, make_field, make_fields

__all__ = ["free_name", "make_field", "make_fields"]
