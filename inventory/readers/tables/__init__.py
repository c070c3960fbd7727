"""A sheet, however it is laid out, to a table with one row for each stem, plot or stratum."""
