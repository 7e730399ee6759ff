"""Stamps to UTC instants: their spelling, their clock and their spacing."""
