"""The relaxation: its solvers, rounding to cliques, and bounds."""
