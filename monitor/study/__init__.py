"""One heat balance looked at closely: for `calc`, and for notebooks."""
