"""Threads, BLAS, LU and compiled kernels."""
