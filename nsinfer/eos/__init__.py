"""Equations of state: nuclear models with their L families and crusts, and users' tables."""
