"""One module for each kind of model, with `view(model, result)`: the rows and drawings for its template."""
