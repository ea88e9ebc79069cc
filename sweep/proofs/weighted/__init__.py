"""Evidence about the relaxations `weighted` and `kmeans`, and its checker."""
