"""Cells to typed columns: which header is which column, and what each cell is worth."""
