"""What the two adaptive models see, in the order in which it is made.

1. `expected_load.py`: the load that weather and calendar alone suggest, from the inputs in `expected_inputs.py`.
2. `lag_features.py`: for each day and lead, the load before it beside what was expected, as named columns.
3. `situation.py`: some days of that table on the models' scale, from which each model makes its input `groups.py`.
"""
