"""One pass over datasets of any size, folded into tables of bounded size.

`sources` says what a dataset holds, `frames` reads one of its `slabs` at a time as rows, `copies`
marks the rows that repeat others, and `tallies` keeps sums, extremes and best rows.
"""
