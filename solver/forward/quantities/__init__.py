"""Functions of a solved system, each with its own error: cross sections, forces, rates; and Mie theory."""
