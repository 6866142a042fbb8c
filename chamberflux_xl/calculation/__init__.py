"""Formulas calculated with no spreadsheet program."""
