"""Two measurements of one forest: the change between campaigns, and a check cruise against the original."""
