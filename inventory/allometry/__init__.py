"""From tree measurements to biomass and carbon, with a record of how each tree was computed."""
