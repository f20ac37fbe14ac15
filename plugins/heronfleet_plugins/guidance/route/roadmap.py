"""A graph of the water in which a boat may go: open water that keeps the margin, and the middle of channels."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, triu
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from heronfleet_plugins.guidance.route.channels import Indices, MedialAxis, Places, coordinates, places_of

_NARROW_COST = 200.0  # times a channel's length, for each metre that it lacks of the margin
_GRID_NODES = 600
_MOST_EDGE_NODES = 4000  # beside the outline's own vertices
_JOINS = 24


def lines(starts: Any, ends: Any) -> Any:
    return shapely.linestrings(coordinates(np.stack(np.broadcast_arrays(starts, ends), axis=-1)))


class Room(NamedTuple):
    """Where the boat's centre may be, as prepared shapely areas."""

    open: Any
    """It keeps the margin."""
    passable: Any
    """It keeps the least clearance with which the boat can pass."""
    margin: float
    least: float


class Roadmap:
    """It has a few edges for each vertex of the shore, where a visibility graph would have thousands."""

    def __init__(self, outline: Any, axis: MedialAxis, room: Room) -> None:
        """`outline` is the open water that it covers, drawn in a little so that nodes see each other round a bend."""
        self._room = room
        nodes, edges = self._over_open_water(outline)
        costs = np.abs(nodes[edges[:, 0]] - nodes[edges[:, 1]])
        nodes, narrow, narrow_costs = self._along_channels(nodes, axis)
        edges, costs = np.concatenate([edges, narrow]), np.concatenate([costs, narrow_costs])
        self._nodes, self._index = nodes, KDTree(coordinates(nodes))
        # The last node stands for a search's start.
        both_ways = (np.tile(costs + 1e-9, 2), np.concatenate([edges, edges[:, ::-1]]).T)
        self._graph = coo_array(both_ways, (len(nodes) + 1,) * 2).tocsr()

    def _over_open_water(self, outline: Any) -> tuple[Places, Indices]:
        """The Delaunay edges of its outline and a grid. Grid nodes join their neighbours' neighbours too."""
        if outline.is_empty:
            return np.zeros(0, complex), np.zeros((0, 2), np.intp)
        south, west, north, east = outline.bounds
        step = max(math.sqrt((north - south) * (east - west) / _GRID_NODES), 2.0)
        rows, columns = np.arange(south, north, step * math.sqrt(0.75)), np.arange(west, east, step)
        grid = (rows[:, None] + 1j * (columns + np.arange(len(rows))[:, None] % 2 * step / 2)).ravel()
        grid = grid[shapely.contains_xy(outline, grid.real, grid.imag)]
        spacing = max(min(step, 4.0), outline.length / _MOST_EDGE_NODES)
        nodes = np.concatenate([grid, np.unique(places_of(shapely.segmentize(outline, spacing)))])
        if len(nodes) < 4:
            return nodes, np.transpose(np.triu_indices(len(nodes), 1))
        starts, neighbours = Delaunay(coordinates(nodes - nodes.mean()), qhull_options="QJ").vertex_neighbor_vertices
        near = csr_array((np.ones(len(neighbours)), neighbours, starts), (len(nodes),) * 2)
        from_grid = near[: len(grid)] @ near
        from_grid.resize(near.shape)
        return nodes, self._clear(nodes, np.transpose(triu(near + from_grid, 1).nonzero()))

    def _clear(self, nodes: Places, pairs: Indices) -> Indices:
        clear: Indices = pairs[shapely.contains_properly(self._room.open, lines(*nodes[pairs].T))]
        return clear

    def _along_channels(self, open_nodes: Places, axis: MedialAxis) -> tuple[Places, Indices, NDArray[np.float64]]:
        """All the nodes, and the edges and costs that channels add."""
        kept = (np.minimum(axis.clearances, axis.spans / 2) >= self._room.least) & (
            axis.clearances < self._room.margin + 0.5
        )
        kept[kept] = shapely.contains_properly(self._room.passable, lines(*axis.nodes[axis.edges[kept]].T))
        used, edges = np.unique(axis.edges[kept], return_inverse=True)
        nodes, edges = np.concatenate([open_nodes, axis.nodes[used]]), edges.reshape(-1, 2) + len(open_nodes)
        weights = 1 + _NARROW_COST * np.maximum(self._room.margin - axis.clearances[kept], 0.0)
        mouths = np.flatnonzero(shapely.contains_xy(self._room.open, nodes.real, nodes.imag))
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
            if (seen := shapely.contains_properly(self._room.passable, joins)).any():
                break
        # Any but a clear line costs more than a channel does, so that the path takes the nearest node.
        weights = np.where(shapely.contains_properly(self._room.open, joins), 1.0, 1 + _NARROW_COST * self._room.margin)
        return near[seen], (lengths * weights)[seen]
