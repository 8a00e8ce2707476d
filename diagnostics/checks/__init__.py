"""Functions of a `Fit`: cutoffs, partial plots, assumptions, comparisons, robust fits and fragility."""
