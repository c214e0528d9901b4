"""Choosing a degree, estimating the error, and refusing what is too large."""
