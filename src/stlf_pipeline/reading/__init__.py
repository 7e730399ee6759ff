"""Internal: from a user's bytes to readings in UTC, MW and °C. `reader.py` is the way in; the work goes in this order:

1. `formats/` turns files of any kind into a `Table` of cells under named columns.
2. `layout/` finds which columns hold the time and the readings, and which rows belong to each series.
3. `time/` turns each series' stamps into UTC instants.
4. `values/` turns its cells into one number for each interval.
"""
