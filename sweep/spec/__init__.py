"""The spec: what a user asks for, validated and put in standard form."""

from sweep.spec.model import Bisect, Search, Spec, read_spec

__all__ = ["Bisect", "Search", "Spec", "read_spec"]
