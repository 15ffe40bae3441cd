"""Reads text, YAML and tables into one tree whose every item knows its place."""
