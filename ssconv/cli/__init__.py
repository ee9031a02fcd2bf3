"""Thin commands. Only this package imports click or rich."""
