"""Cells to one number for each interval, in MW or °C."""
