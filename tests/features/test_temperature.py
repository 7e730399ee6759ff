import numpy as np
import pandas as pd

from stlf_pipeline.features.temperature import hinges, temperatures

HOURLY = np.random.default_rng(0).normal(15, 5, 8 * 24).astype(np.float32)
HISTORY = HOURLY.reshape(1, 8, 24)[:, ::-1]


def test_smoothing_is_an_exponential_mean_of_the_hours_before():
    views = temperatures(HISTORY)
    np.testing.assert_allclose(views.day[0], pd.Series(HOURLY).ewm(halflife=18).mean()[-24:], rtol=1e-5)
    np.testing.assert_allclose(views.usual[0], HOURLY[:-24].reshape(7, 24).mean(axis=0), rtol=1e-5)


def test_with_a_gap_each_hour_is_that_of_the_newest_known_load():
    # Issued at 10:00, the morning is yesterday's and the rest of the day is that of the day before.
    np.testing.assert_array_equal(temperatures(HISTORY, 14).now[0], [*HISTORY[0, 1, :10], *HISTORY[0, 2, 10:]])


def test_hinges_count_tens_of_degrees_beyond_their_knots():
    np.testing.assert_allclose(hinges(np.array([-5.0, 40.0]), (15,), (20,)), [[2, 0], [0, 2]], atol=0.01)
