"""Before the field work: how many plots, and where."""
