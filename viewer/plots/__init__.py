"""2D plots: data in, figure out. They are built once and then updated in place."""
