"""Turns what a caller passes as data into a `Table`."""
