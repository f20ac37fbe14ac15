"""A graph of the water in which a boat may go: open water that keeps the margin, and the middle of channels."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from heronfleet_plugins.guidance.route.channels import Indices, MedialAxis, Places, coordinates, places_of

TOLERANCE = 0.05  # m, by which a line may come within the margin
_NARROW_COST = 200.0  # times a channel's length, for each metre that it lacks of the margin
_GRID_NODES = 600
_MOST_EDGE_NODES = 4000  # beside the outline's own vertices
_JOINS = 24


def lines(starts: Any, ends: Any) -> Any:
    return shapely.linestrings(coordinates(np.stack(np.broadcast_arrays(starts, ends), axis=-1)))


class Roadmap:
    """It has a few edges for each vertex of the shore, where a visibility graph would have thousands."""

    def __init__(self, water: Any, shore: Any, margin: float, least: float) -> None:
        """`least` is the clearance below which the boat cannot pass at all."""
        self._water, self._least, self._margin = water, least, margin
        # Nodes stand a little further off than lines must, so that neighbours see each other round a bend.
        outline = shapely.simplify(_eroded(water, margin + TOLERANCE), TOLERANCE)
        self.open_water, self.passable = _eroded(water, margin - TOLERANCE), _eroded(water, least - TOLERANCE)
        shapely.prepare([self.open_water, self.passable])
        nodes, edges = self._over_open_water(outline)
        costs = np.abs(nodes[edges[:, 0]] - nodes[edges[:, 1]])
        self._open_nodes = len(nodes)
        if (banks := _narrow_banks(shore, outline, margin)) is not None:
            nodes, narrow, narrow_costs = self._along_channels(nodes, MedialAxis.of(water, banks))
            edges, costs = np.concatenate([edges, narrow]), np.concatenate([costs, narrow_costs])
        self._nodes, self._index = nodes, KDTree(coordinates(nodes))
        # The last node stands for a search's start.
        both_ways = (np.tile(costs + 1e-9, 2), np.concatenate([edges, edges[:, ::-1]]).T)
        self._graph = coo_array(both_ways, (len(nodes) + 1,) * 2).tocsr()

    def _over_open_water(self, outline: Any) -> tuple[Places, Indices]:
        """Its outline and a grid, each joined to its Delaunay neighbours and to theirs."""
        if outline.is_empty:
            return np.zeros(0, complex), np.zeros((0, 2), np.intp)
        south, west, north, east = outline.bounds
        step = max(math.sqrt((north - south) * (east - west) / _GRID_NODES), 2.0)
        grid = (np.arange(south, north, step)[:, None] + 1j * np.arange(west, east, step)).ravel()
        spacing = max(min(step, 4.0), outline.length / _MOST_EDGE_NODES)
        inside = grid[shapely.contains_xy(outline, grid.real, grid.imag)]
        nodes = np.unique(np.concatenate([places_of(shapely.segmentize(outline, spacing)), inside]))
        if len(nodes) < 4:
            pairs = np.transpose(np.triu_indices(len(nodes), 1))
            return nodes, pairs
        starts, neighbours = Delaunay(coordinates(nodes - nodes.mean()), qhull_options="QJ").vertex_neighbor_vertices
        pairs = np.column_stack([np.repeat(np.arange(len(nodes)), np.diff(starts)), neighbours])
        pairs = self._clear(nodes, pairs[pairs[:, 0] < pairs[:, 1]])
        return nodes, pairs

    def _clear(self, nodes: Places, pairs: Indices) -> Indices:
        clear: Indices = pairs[shapely.contains_properly(self.open_water, lines(*nodes[pairs].T))]
        return clear

    def _along_channels(self, open_nodes: Places, axis: MedialAxis) -> tuple[Places, Indices, NDArray[np.float64]]:
        """All the nodes, and the edges and costs that channels add."""
        kept = (np.minimum(axis.clearances, axis.spans / 2) >= self._least) & (axis.clearances < self._margin + 0.5)
        kept[kept] = shapely.contains_properly(self.passable, lines(*axis.nodes[axis.edges[kept]].T))
        used, edges = np.unique(axis.edges[kept], return_inverse=True)
        nodes, edges = np.concatenate([open_nodes, axis.nodes[used]]), edges.reshape(-1, 2) + len(open_nodes)
        weights = 1 + _NARROW_COST * np.maximum(self._margin - axis.clearances[kept], 0.0)
        mouths = np.flatnonzero(shapely.contains_xy(self.open_water, nodes.real, nodes.imag))
        mouths = mouths[mouths >= len(open_nodes)]
        if len(mouths) and len(open_nodes):
            count = min(4, len(open_nodes))
            near = KDTree(coordinates(open_nodes)).query(coordinates(nodes[mouths]), count)[1]
            joins = self._clear(nodes, np.column_stack([np.repeat(mouths, count), near.ravel()]))
            edges, weights = np.concatenate([edges, joins]), np.concatenate([weights, np.ones(len(joins))])
        return nodes, edges, weights * np.abs(nodes[edges[:, 0]] - nodes[edges[:, 1]])

    def search(self, start: complex, goal: complex) -> Places | None:
        """The cheapest way, from node to node, between two places that are passable."""
        if not len(self._nodes):
            return None
        (first, first_costs), (last, last_costs) = self._joins(start), self._joins(goal)
        if not (len(first) and len(last)):
            return None
        size = len(self._nodes)
        graph = self._graph + coo_array((first_costs + 1e-9, (np.full(len(first), size), first)), self._graph.shape)
        costs, before = dijkstra(graph, indices=size, return_predecessors=True)
        way = [last[(costs[last] + last_costs).argmin()]]
        if costs[way[0]] == math.inf:
            return None
        while before[way[-1]] != size:
            way.append(before[way[-1]])
        return np.concatenate([[start], self._nodes[way[::-1]], [goal]])

    def _joins(self, place: complex) -> tuple[Indices, NDArray[np.float64]]:
        """The nearby nodes that can be reached in a straight line, and the cost of each."""
        for count in (_JOINS, 10 * _JOINS):
            lengths, near = map(
                np.atleast_1d, self._index.query((place.real, place.imag), min(count, len(self._nodes)))
            )
            joins = lines(place, self._nodes[near])
            if (seen := shapely.contains_properly(self.passable, joins)).any():
                break
        # Any but a clear line costs more than a channel does, so that the path takes the nearest node.
        weights = np.where(shapely.contains_properly(self.open_water, joins), 1.0, 1 + _NARROW_COST * self._margin)
        return near[seen], (lengths * weights)[seen]


def _eroded(water: Any, distance: float) -> Any:
    return water.buffer(-distance, quad_segs=8)


def _narrow_banks(shore: Any, outline: Any, margin: float) -> Any:
    """The parts of the shore near anywhere that open water does not come up to, or None."""
    return shore
