"""The expected load, on which the adaptive models rest. Like a model, it may fail without stopping the others."""

from collections.abc import Container

from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad, fit_expected, walk_expected
from stlf_pipeline.features.known import Features, known_at
from stlf_pipeline.forecasting.walk import describe


def expect_load(
    stored: ExpectedLoad | None, features: Features, first: int, last: int, refit_at: Container[int] = ()
) -> tuple[ExpectedLoad | None, str]:
    """Go on to issue `last`, from a fit at `first` if nothing is stored. A failure leaves `stored`, and says why."""
    try:
        return walk_expected(stored or fit_expected(known_at(features, first)), features, last, refit_at), ""
    except Exception as error:
        return stored, f"the expected load failed ({describe(error)})"
