"""Assemble, then solve: the matrix of one body or of several, its factors, and their solutions."""
