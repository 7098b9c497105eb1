"""The Klee-Minty cube of section 3: its inequalities, its vertices and ways to name a point."""

from collections.abc import Iterator, Sequence
from typing import Any

from sweep.errors import InputError
from sweep.reference.legendre import point_with_gradient
from sweep.reference.program import Program, Vector


class KleeMinty(Program):
    """Maximise x_n subject to nu x_{j-1} <= x_j <= 1 - nu x_{j-1}, where x_0 = 1.

    The rows of A are the n lower bounds, whose slacks are l_j, then the n upper bounds, u_j.
    """

    def __init__(self, n: int, nu: Any, *, digits: int = 120) -> None:
        nu = Program([], [], [], digits=digits).number(nu)
        if n < 1 or not 0 < nu < 0.5:
            raise InputError(f"the cube needs n >= 1 and 0 < nu < 1/2, not {n} and {float(nu)}")
        A = [
            [sign if k == j else -nu if k == j - 1 else 0 for k in range(n)]
            for sign in (1, -1)
            for j in range(n)
        ]
        b = [nu, *[0] * (n - 1), nu - 1, *[-1] * (n - 1)]
        super().__init__(A, b, [*[0] * (n - 1), 1], digits=digits)
        self.n, self.nu = n, self.number(nu)

    def vertex(self, bits: Sequence[int]) -> Vector:
        """Return the vertex with this characteristic vector."""
        return self.from_slacks(bits, [1 - bit for bit in bits])

    def vertices(self) -> Iterator[Vector]:
        """Yield all 2^n vertices in the paper's order, in which x_n rises."""
        order: list[tuple[int, ...]] = [()]
        for _ in range(self.n):
            order = [(*v, 0) for v in order] + [(*v, 1) for v in reversed(order)]
        return map(self.vertex, order)

    def optimum(self) -> Vector:
        """Return (nu, nu^2, ..., nu^(n-1), 1 - nu^n)."""
        return self.vertex([*[0] * (self.n - 1), 1])

    def from_slacks(self, lower: Sequence[Any], upper: Sequence[Any]) -> Vector:
        """Return the point with these slacks. The smaller of each pair is taken as exact."""
        x = [self.mp.one]
        for l, u in zip(self.vector(lower, self.n), self.vector(upper, self.n), strict=True):
            x.append(self.nu * x[-1] + l if l <= u else 1 - self.nu * x[-1] - u)
        return x[1:]

    def from_legendre(self, coordinates: Sequence[Any]) -> Vector:
        """Return the point with Legendre coordinates (K_1, ..., K_{n-1}, p_n).

        These are minus the gradient of the barrier: p_j = 1/l_j - 1/u_j, and K_j is p_j less
        nu (1/l_{j+1} + 1/u_{j+1}).
        """
        gradient = [-value for value in self.vector(coordinates, self.n)]
        return point_with_gradient(self, gradient, [self.number(0.5)] * self.n)
