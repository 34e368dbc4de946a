"""The same results sooner: polynomials that stand in for the formulas, and threads."""
