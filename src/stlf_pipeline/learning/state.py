"""What has been learned, in a form that can be stored."""

from typing import Any

# Nested dicts with text keys, whose leaves are NumPy or JAX arrays. A stored state comes back with NumPy's.
State = dict[str, Any]
