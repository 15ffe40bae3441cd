"""Resolves names, templates and units, checks meaning, and lowers models to the IR."""
