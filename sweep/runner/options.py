"""What a run may do that it would not do unasked."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Options:
    overwrite: bool = False
    """Discard the store's results."""
    retry_failed: bool = False
    force: bool = False
    """Go on with a sweep that seems too large, or whose cells keep failing."""
