"""Refractive indices that depend on the wavelength."""
