"""Files on their way out. Users' text stays text, and the same data gives the same bytes."""
