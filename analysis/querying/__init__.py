"""Filter, group and sort the cells of stores, reading a slab at a time."""

from analysis.querying.select import Query, query

__all__ = ["Query", "query"]
