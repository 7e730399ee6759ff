"""Mask what cannot be true, judging each reading by itself and earlier readings alone."""
