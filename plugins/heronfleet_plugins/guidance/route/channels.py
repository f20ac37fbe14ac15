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
    def of(cls, water: Any) -> "MedialAxis":
        edge = water.boundary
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
        # An edge between two neighbouring samples may cross the bank.
        kept = spans > 1.01 * spacing
        return cls(nodes, edges[kept], clearances[kept], spans[kept])


class Bottlenecks:
    """The widest way between any two places follows the spanning tree of greatest clearance."""

    def __init__(self, axis: MedialAxis) -> None:
        self._nodes, self._used = axis.nodes, np.unique(axis.edges)
        tree = minimum_spanning_tree(coo_array((1 / axis.clearances, axis.edges.T), (len(axis.nodes),) * 2).tocsr())
        self._tree = (tree + tree.T).tocsr()

    def between(self, start: complex, goal: complex) -> tuple[complex, float] | None:
        """Where the widest way is narrowest, and its width there."""
        first, last = (self._used[np.abs(self._nodes[self._used] - place).argmin()] for place in (start, goal))
        before, way = breadth_first_order(self._tree, first)[1], [last]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        if way[-1] != first or len(way) < 2:
            return None
        narrowness = np.asarray(self._tree[way[:-1], way[1:]]).ravel()
        worst = int(narrowness.argmax())
        return complex(self._nodes[way[worst : worst + 2]].mean()), 2 / float(narrowness[worst])
