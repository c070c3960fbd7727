"""The inputs that are not inventories. Each module reads one into the values that the forestry takes."""
