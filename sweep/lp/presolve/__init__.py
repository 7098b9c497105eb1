"""From a program as it was stated to a polytope with an interior, by way of a proof.

`reduction.presolve` takes these steps:

1. `guess` walks to an optimal vertex in pairs, from the tableau of `first_tableau`.
2. `solution` proves that guess in exact arithmetic, or goes on from it to the truth.
3. `forgiveness` lets errors pass that the `rounding` of data computed in floats explains. If there
   is no feasible point, `refusal` says by how much the program misses and in which rows.
4. `assembly` makes the polytope of the proven basis, with its `slopes` in pairs or in fractions.

`packing` turns the result into bytes, so that a user's program is presolved only once for all
workers.
"""
