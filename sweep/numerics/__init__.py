"""Dense linear algebra and fixed-point acceleration, shared by the proof search and the solver."""
