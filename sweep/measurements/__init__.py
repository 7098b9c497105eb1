"""The measurements of an orbit, which are the same for every algorithm, problem and precision.

An orbit can have billions of points, so none is kept. An engine describes each point in an
`Observation` and calls `observer.observe`, which updates every measurement and says whether the
orbit has ended.

| module         | what it does                                                         |
|----------------|----------------------------------------------------------------------|
| `observer`     | shows a point to the modules below, and answers the engine           |
| `repulsion`    | decides whether an orbit stays on the cycle that it has settled on   |
| `stopping`     | tells when an orbit is at its best points, or is to be given up      |
| `conclusion`   | prepares the next step, or fills in the outcome of an orbit          |
| `watch`        | holds the state of all measurements, and the codes of the answers    |
| `observation`  | describes one point, in floats                                       |
| `visits`       | counts `vertex_visits`                                               |
| `vertex_table` | finds, in Python, the vertices that `visits` compares a point with   |
| `breakpoints`  | counts `breakpoints`                                                 |
| `facet_table`  | finds out, in Python, whether the rows near a point are facets       |
| `zones`        | tells cheaply that a step cannot have changed which facets are near  |
| `settling`     | tells when the contraction at the limit has become periodic          |
| `probe`        | tells whether that cycle attracts, by displacing a copy of the orbit |
| `departure`    | notices an orbit that has not settled, and is slowly leaving a cycle |
| `rate`         | computes `rate`, `rate_error`, `period` and `burn_in`                |
| `shadow`       | compares the orbit with a noisy copy, to see if rounding decides it  |
| `geometry`     | holds what all of these need to know of the polytope                 |
| `direction`    | computes `direction_error`, from the last point                      |

`curvature` and `sonnevend` are computed only on request. Like a user's own measurement, each is a
function of a recorded `Orbit`, but it may ask for a better one by the errors in `shortfalls`. The
kernels in `sweep.engines.cube` do their own measuring.

An orbit stays in the face that it starts in, which is usually the whole polytope. The *best points*
are those at which the objective is best on that face. A slack is *vanishing* if it is zero at all
of them, and *staying* otherwise. A *curve* is a trajectory (rho = 0), of which an engine computes
only some points. docs/reference/measurements.md defines the variables.
"""
