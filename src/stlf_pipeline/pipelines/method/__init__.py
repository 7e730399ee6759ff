"""The method as one graph, which the backtest, `retrain` and the daily job all run. `template.py` draws it."""
