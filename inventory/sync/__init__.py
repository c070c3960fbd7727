"""To and from the field: the phone form, its settings code, and pulling from other servers."""
