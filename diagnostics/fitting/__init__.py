"""From a design to a `Fit`: the family, the solver, standard errors, and what deleting each case would do."""
