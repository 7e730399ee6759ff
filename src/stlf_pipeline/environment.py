"""Importing this sets what libraries read from the environment when they load, so it has to come before them."""

import os

os.environ["DO_NOT_TRACK"] = "1"
# The matrices are small: BLAS's threads gain little, and spin against JAX's and against other series'.
for _name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
# A local cluster would otherwise bury the run's own few lines. Its workers inherit this.
os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "warning")
