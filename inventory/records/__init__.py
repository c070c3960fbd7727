"""The vocabulary: an `Inventory`, its columns and units, its codes, and the kinds of plot."""
