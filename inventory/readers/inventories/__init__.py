"""Tables to an `Inventory`: what a source holds, and how its tables join."""
