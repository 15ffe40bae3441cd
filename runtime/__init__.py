"""Evaluates the IR. It knows no syntax, reads no model file and prints nothing.

Each kind of model has a module or package here with `evaluate(model, options)`, which returns a Result.
"""
