"""Species and published coefficients. They live in `data/` as CSV files, with a citation on every row."""
