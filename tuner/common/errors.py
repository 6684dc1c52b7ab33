"""The error for bad input, which `rules` raises too."""

from rules.errors import InputError

__all__ = ["InputError"]
