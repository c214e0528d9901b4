"""What takes many solves: sweeps, averages, the T-matrix, and convergence."""
