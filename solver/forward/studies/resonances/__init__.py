"""The complex wavenumbers at which a scene rings by itself."""
