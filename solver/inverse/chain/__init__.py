"""F as a chain of three maps, each with its derivative and adjoint.

x ──parametrisation──▶ bodies ──scattering──▶ amplitudes at the receivers ──observation──▶ data
"""
