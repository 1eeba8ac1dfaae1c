"""Turns the rows of a file into women, and sets aside the rows that are impossible."""
