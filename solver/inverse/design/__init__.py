"""Changing a shape to get more, or less, of something."""
