"""Now in `sweep.weighted.local`."""

from sweep.weighted.local.rounding import round_to_clusters

__all__ = ["round_to_clusters"]
