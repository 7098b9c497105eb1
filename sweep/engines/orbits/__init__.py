"""What the engines `dense`, `sparse` and `multiprecision` share. It imports none of them.

- `setup` groups the cells that can run together, and `validation` checks them before any work.
- `steps` compiles an algorithm's step, and `limits` holds the limits that the engines agree on.
- `run` is the base class of orbits under way, and `watching` holds their measurements.
- `stepwise` is the run that Python steps, on a `python_point`. `guards` watches a user's step.
- `record` keeps the points of a trace, and `estimate` predicts the time of an orbit.
- `symmetries` tells the watch whether an exact symmetry holds an orbit on a cycle that repels.
- `cancellation` finds the objectives that are too small beside the optimum for float64, and
  `cancellation_estimate` foresees them.
"""
