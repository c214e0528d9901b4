"""Bodies, materials, waves, scenes and the background: values, with no numerics."""
