"""Noise with geometry: each node gets a point in the unit cube, and close points are joined.

Such noise is full of triangles and small cliques, which independent edges are not.

    sweep run --plugin examples/geometric.py --model geometric --n 100 --min-size 20 --set radius=0.1:0.5:0.1
"""

import numpy as np
from scipy.spatial.distance import cdist

import sweep


@sweep.model
def geometric(rng: np.random.Generator, labels: np.ndarray, *, radius: float, dimension: int = 2):
    points = rng.random((len(labels), dimension))
    return cdist(points, points) < radius
