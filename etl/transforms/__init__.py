"""Reshaping, reducing and fitting: the arithmetic that SQL views cannot do."""
