"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured number. `met` is None if it has no target."""

    what: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None
