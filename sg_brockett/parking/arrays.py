"""The type of the arrays here. It is apart from ``geometry``, which must not load NumPy."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
