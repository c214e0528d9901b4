"""Fitting a few named parameters, on the same chain F as a free shape."""
