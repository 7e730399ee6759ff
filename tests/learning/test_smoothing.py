import numpy as np
import pytest

from stlf_pipeline.learning.smoothing import extrapolate, first_components, fit_rates, smooth

RATES = np.array([0.3, 0.1, 0.2, 0.4, 0.5], np.float32)


def components(level, trend, short, long):
    values = {"level": level, "trend": trend, "short": short, "long": long, "error": 0}
    return {name: np.array(value, np.float32) for name, value in values.items()}


def test_two_additive_steps_worked_out_on_paper():
    # Expected 10 + 1 + 2 + 1 = 14, seen 16: level 11.6, trend 1.06, seasons 2.28 and 1.56, error 2.
    # Expected 12.66 - 2 + 0 = 10.66, seen 10: level 12.462, trend 1.0402, seasons -2.0924 and -0.1848, error -0.66.
    start = components(10, 1, [2, -2], [[1, 0], [-1, 0]])
    after, one_step, ahead = smooth(start, RATES, np.array([[16, 10]], np.float32), 1, False)
    np.testing.assert_allclose(one_step, [[14, 10.66 + 0.5 * 2]], rtol=1e-5)
    np.testing.assert_allclose(ahead, [[14, 10]], rtol=1e-5)
    np.testing.assert_allclose(after["short"], [2.28, -2.0924], rtol=1e-5)
    np.testing.assert_allclose(after["long"], [[-1, 0], [1.56, -0.1848]], rtol=1e-4)
    np.testing.assert_allclose(extrapolate(after, RATES, 1, False), 12.462 + 1.0402 + 2.28 - 1 - 0.33, rtol=1e-5)


def test_the_multiplicative_form_follows_taylors_equations():
    series = np.random.default_rng(0).uniform(8, 12, (7, 3)).astype(np.float32)
    alpha, gamma, delta, omega, phi = RATES
    level, trend, daily, weekly = 10.0, 0.1, [0.9, 1.0, 1.1], [1.05, 1.0, 1.02, 0.95, 1.0, 0.98]
    start = components(level, trend, daily, np.reshape(weekly, (2, 3)))
    for y in series.ravel():
        d, w = daily[-3], weekly[-6]
        error, before = y - (level + trend) * d * w, level
        level = alpha * y / (d * w) + (1 - alpha) * (level + trend)
        trend = gamma * (level - before) + (1 - gamma) * trend
        daily.append(delta * y / (level * w) + (1 - delta) * d)
        weekly.append(omega * y / (level * d) + (1 - omega) * w)
    expected = [
        (level + k * trend) * daily[-3 + (k - 1) % 3] * weekly[-6 + (k - 1) % 6] + phi**k * error for k in range(1, 9)
    ]
    padded = np.vstack([series, np.full((2, 3), 99, np.float32)])
    np.testing.assert_allclose(extrapolate(smooth(start, RATES, padded, 7, True)[0], RATES, 8, True), expected, 1e-5)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_a_missing_cycle_leaves_the_forecast_as_it_was(multiplicative):
    start = components(10, 0.2, [1.1, 0.9], [[1, 1.2], [0.8, 1]]) | {"error": np.array(2, np.float32)}
    after = smooth(start, RATES, np.full((1, 2), np.nan, np.float32), 1, multiplicative)[0]
    np.testing.assert_allclose(
        extrapolate(after, RATES, 4, multiplicative), extrapolate(start, RATES, 6, multiplicative)[2:], rtol=1e-5
    )


def test_fitting_finds_the_autocorrelation_of_noise_around_fixed_seasons():
    random, noise = np.random.default_rng(0), np.zeros(120 * 24)
    for t in range(1, len(noise)):
        noise[t] = 0.7 * noise[t - 1] + random.normal(0, 0.01)
    series = 1 + np.resize(random.normal(0, 0.1, 168), (120, 24)) + noise.reshape(-1, 24)
    start = np.array([0.1, 0, 0.1, 0.3, 0.3])
    level, trend, *_, autocorrelation = fit_rates(first_components(series, 7, False), series, start, False, True)
    assert (level < 0.03, trend) == (True, 0)
    assert autocorrelation == pytest.approx(0.7, abs=0.05)
