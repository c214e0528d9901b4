"""The Farshape dashboard, desktop window and command line."""
