"""The middle of narrow water: the medial axis, from the Voronoi diagram of points along the edge."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import Voronoi

Places = NDArray[np.complex128]
Indices = NDArray[np.intp]

_SAMPLE_SPACING = 0.5  # m
_MOST_SAMPLES = 20_000  # beside the edge's own vertices


def places_of(geometry: Any) -> Places:
    return np.ascontiguousarray(shapely.get_coordinates(geometry)).view(np.complex128).ravel()


def coordinates(places: Any) -> NDArray[np.float64]:
    return np.stack([np.real(places), np.imag(places)], axis=-1)


class MedialAxis(NamedTuple):
    nodes: Places
    edges: Indices
    clearances: NDArray[np.float64]
    """The least along each edge."""
    spans: NDArray[np.float64]
    """Between the two points of the bank that each edge lies between. It is small on a spur into a nook."""

    @classmethod
    def of(cls, water: Any, edge: Any) -> "MedialAxis":
        """Of the water beside `edge`, which is some or all of its boundary."""
        spacing = max(_SAMPLE_SPACING, edge.length / _MOST_SAMPLES)
        samples = np.unique(places_of(shapely.segmentize(edge, spacing)))
        # Qhull is slow on points in a line or on a circle. The far corners close every cell that matters.
        samples = samples + 1e-4 * np.exp(2.4j * np.arange(len(samples)) ** 2)
        centre = samples.mean()
        corners = (4 * np.abs(samples - centre).max() + 1e4) * np.array([1, 1j, -1, -1j])
        diagram = Voronoi(coordinates(np.concatenate([samples - centre, corners])))
        nodes, edges = diagram.vertices @ (1, 1j) + centre, np.array(diagram.ridge_vertices)
        wet = shapely.contains_xy(water, nodes.real, nodes.imag)
        kept = ((edges >= 0) & wet[edges] & (diagram.ridge_points < len(samples))).all(axis=1)
        edges, banks = edges[kept], samples[diagram.ridge_points[kept]]
        start, run = nodes[edges[:, 0]], nodes[edges[:, 1]] - nodes[edges[:, 0]]
        share = ((banks[:, 0] - start) * run.conj()).real / np.maximum(np.abs(run) ** 2, 1e-18)
        clearances = np.abs(start + share.clip(0, 1) * run - banks[:, 0])
        spans = np.abs(banks[:, 0] - banks[:, 1])
        kept = spans > 1.01 * spacing  # any other may cross the bank between two samples
        return cls(nodes, edges[kept], clearances[kept], spans[kept])

    def bottleneck(self, start: complex, goal: complex) -> tuple[complex, float] | None:
        """Where the widest way between two places is narrowest, and its width there."""
        if not len(self.edges):
            return None
        used, size = np.unique(self.edges), len(self.nodes)
        first, last = (used[np.abs(self.nodes[used] - place).argmin()] for place in (start, goal))
        tree = minimum_spanning_tree(coo_array((1 / self.clearances, self.edges.T), (size, size)))
        tree = (tree + tree.T).tocsr()
        before, way = breadth_first_order(tree, first)[1], [last]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        if way[-1] != first or len(way) < 2:
            return None
        narrowness = np.asarray(tree[way[:-1], way[1:]]).ravel()
        worst = int(narrowness.argmax())
        return complex(self.nodes[way[worst : worst + 2]].mean()), 2 / float(narrowness[worst])
