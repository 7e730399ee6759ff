"""Importing this sets what libraries read from the environment when they load, so it has to come before them."""

import io
import os
import sys

os.environ["DO_NOT_TRACK"] = "1"
# The matrices are small: BLAS's threads gain little, and spin against JAX's and against other series'.
for _name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
# A local cluster would otherwise bury the run's own few lines. Its workers inherit this.
os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "warning")
# A console that lacks a letter of Łódź shows its code instead.
for _stream in (sys.stdout, sys.stderr):
    if isinstance(_stream, io.TextIOWrapper) and _stream.errors in ("strict", "surrogateescape"):
        _stream.reconfigure(errors="backslashreplace")
