"""The names of array types.

Wherever there are draws, they are the first axis: (draw, year), or (chain, draw, parameter) for a
sampler's chains. Only a kernel may work in another order, and it says so in its own docstring.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
