"""Names for kinds of array. They stand apart, so that no other edit recompiles every kernel.

In the arguments of a kernel, `Floats`, `Integers` and `Mask` have one axis. Any other array is
written as ``Annotated[array, axes]``, or as ``Annotated[array, axes, dtype]``.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Floats2D = Annotated[Floats, 2]
Floats3D = Annotated[Floats, 3]
Integers2D = Annotated[Integers, 2]
Integers3D = Annotated[Integers, 3]
Selection = Integers | Mask | slice
