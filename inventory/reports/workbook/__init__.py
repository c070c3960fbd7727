"""`results.xlsx`, in live formulas: the estimate, the trees behind it, and their biomass."""
