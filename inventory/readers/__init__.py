"""From users' files to an `Inventory`.

files -> sheets (tables) or records (ODK, Kobo) -> columns named and parsed by `fields` -> `assemble`.
"""
