"""Compiled kernels for the Klee-Minty cube: the discrete iteration and the trajectory."""
