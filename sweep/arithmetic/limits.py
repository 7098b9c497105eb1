"""The range in which float64 serves, and in which a Newton solve loses no digits."""

SMALLEST = 1e-280
"""Below this, a product of a slack and a cost may have lost digits to underflow."""
LARGEST_ENTRY = 2.0
"""Of the scaled tableau W. Beyond it two slacks are exchanged, in every arithmetic."""
