"""The boundary operators of one surface and between two; symmetry."""
