"""Now in `sweep.weighted.local`."""

from sweep.weighted.local.starts import greedy_clusters, spectral_clusters

__all__ = ["greedy_clusters", "spectral_clusters"]
