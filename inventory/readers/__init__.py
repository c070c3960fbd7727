"""From users' files to values, in stages.

cells/ (bytes to sheets) -> columns/ (sheets to typed tables) or exports/ (form data to records) -> inventories/
(tables to an `Inventory`). others/ reads the remaining inputs, such as boundaries and equations, by the same rules.
"""
