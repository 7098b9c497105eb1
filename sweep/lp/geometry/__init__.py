"""A polytope and its faces, with their centre, facets, lengths and vertices.

`slack_form` holds the plain data that presolve finds. `centre`, `lengths` and `facets` compute from
it, the last with `facet_evidence`. `polytope` adds their results to the data, each found once when
it is first asked for. `vertices` searches a polytope for its vertices and edges, and leaves the
highly degenerate ones to `double_description`.
"""
