"""The compiled walk of simulated annealing. Only the compiling process imports this package."""
