"""From users' files to values, in stages.

cells/ (bytes to sheets) -> columns/ (cells to typed columns) -> tables/ (a sheet to rows of stems, plots or strata) or
exports/ (form data to records) -> questions/ (what else it might mean) -> inventories/ (tables to an `Inventory`).
others/ reads the remaining inputs, such as boundaries and equations, by the same rules.
"""
