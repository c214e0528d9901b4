"""The Spectrum page: cross sections against size, wavelength or index."""

from viewer.pages.spectrum.page import SpectrumPage as build

__all__ = ["build"]
