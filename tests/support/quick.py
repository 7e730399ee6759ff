"""Settings that make each model quick to fit, for tests of everything but its accuracy."""

QUICK = {
    "naive": {},
}
