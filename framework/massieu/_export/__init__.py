"""Models for programs that are not Python: a C library, and a function for numba."""
