"""Settings that make each model quick to fit, for tests of everything but its accuracy."""

QUICK = {
    "naive": {},
    "adaptive_linear": {},
    "adaptive_net": {"networks": 2, "hidden": (16, 8), "steps": 240},
    "elman": {"offline_steps": 200},
    "som_ar": {"map_rows": 1},
    "ncstar": {"steps": 2, "paths": 50},
    "arma": {},
    "sarimax": {},
    "holt_winters": {},
    "mlp": {"networks": 1, "hidden_units": 3, "steps": 8},
}
