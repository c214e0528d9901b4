"""Smooth surfaces fitted to triangle meshes."""
