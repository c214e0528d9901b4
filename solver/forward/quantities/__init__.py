"""What is derived from fields: cross sections, polarimetry, the T-matrix; and Mie theory."""
