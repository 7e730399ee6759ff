"""Settings that make each daily model quick to fit, for tests of everything but its accuracy."""

QUICK_DAILY = {
    "naive": {},
    "arima": {},
    "holt_winters": {},
    "ncstar": {"steps": 0},
    "feedforward": {"steps": 100, "networks": 1},
    "multi_context": {"steps": 100, "networks": 1},
    "svr": {},
    "fuzzy_svr": {"structure": 4},
    "hourly_curve": {},
}
