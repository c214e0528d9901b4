"""Surfaces typed as formulas, which are parsed and never evaluated as Python."""
