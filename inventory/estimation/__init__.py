"""From an `Inventory` to means, errors and totals."""
