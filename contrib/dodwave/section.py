"""The fluid in the plane of a picture, its walls, and its pixels."""

from typing import List, Optional, Tuple

import numpy as np

from .files import Array, Snapshot


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def expand(counts: Array) -> Tuple[Array, Array]:
    """All pairs (i, k) with k < counts[i]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def locate(triangles: Array, points: Array) -> Tuple[Array, Array]:
    """Each point's triangle, or -1, and its barycentric coordinates there."""
    found, weights = np.full(len(points), -1), np.zeros((len(points), 3))
    lower = np.minimum(triangles.min((0, 1)), points.min(0))
    extent = np.maximum(triangles.max((0, 1)), points.max(0)) - lower
    size = np.sqrt(extent.prod() / len(points))
    width = int(extent[0] / size) + 2

    def bin_of(x: Array) -> Array:
        return ((x - lower) / size).astype(int)

    keys = bin_of(points) @ [1, width]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    for start in range(0, len(triangles), 10000):
        chunk = triangles[start:start + 10000]
        first, last = bin_of(chunk.min(1)), bin_of(chunk.max(1))
        owners, row = expand(last[:, 1] - first[:, 1] + 1)
        row = (first[owners, 1] + row) * width
        begin = np.searchsorted(keys, row + first[owners, 0])
        runs, offsets = expand(np.searchsorted(keys, row + last[owners, 0], "right") - begin)
        owners, candidates = owners[runs], order[begin[runs] + offsets]

        a, b, c = (chunk[owners, k] - points[candidates] for k in range(3))
        areas = np.stack([cross(b, c), cross(c, a), cross(a, b)])
        total = areas.sum(0)
        inside = areas.min(0) > -1e-6 * total
        found[candidates[inside]] = start + owners[inside]
        weights[candidates[inside]] = (areas[:, inside] / total[inside]).T
    return found, weights


class Section:
    """The fluid in the picture's plane, as counter-clockwise triangles.

    A corner lies between two points of the snapshot, `ends`, at the share `share` of the way.
    """

    def __init__(self, snapshot: Snapshot, plane: Tuple[int, Optional[float]]) -> None:
        self.points, self.axes, self.label = snapshot.points, [0, 1], ""
        self.position = 0.
        self.ends = np.stack([snapshot.simplices] * 2)
        self.share = np.zeros(snapshot.simplices.shape)
        if snapshot.simplices.shape[1] == 4:
            self.cut(snapshot.simplices, *plane)

        corners = np.stack([self.values(self.points[:, axis]) for axis in self.axes], -1)
        areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        rows = np.flatnonzero(areas)[:, None]
        turn = np.where(areas[rows] > 0, [0, 1, 2], [0, 2, 1])
        self.ends, self.share = self.ends[:, rows, turn], self.share[rows, turn]
        self.triangles = corners[rows, turn]
        if len(rows) == 0:
            raise ValueError(f"the plane {self.label} misses the fluid")

    def cut(self, tetrahedra: Array, axis: int, position: Optional[float]) -> None:
        heights = self.points[:, axis]
        low, high = heights.min(), heights.max()
        position = (low + high) / 2 if position is None else position
        self.position = position
        self.axes = [other for other in range(3) if other != axis]
        self.label = f"{'xyz'[axis]} = {position:.4g}"
        margin = 1e-5 * (high - low)
        if low - margin <= position <= high + margin:  # A floor or a ceiling is seen from inside.
            position = np.clip(position, low + margin, high - margin)

        n_below = (heights < position)[tetrahedra].sum(1)
        edges = []
        for count, pattern in [(1, [[0, 0, 0], [1, 2, 3]]), (3, [[0, 1, 2], [3, 3, 3]]),
                               (2, [[0, 0, 1], [2, 3, 3]]), (2, [[0, 1, 1], [2, 3, 2]])]:
            chosen = tetrahedra[n_below == count]
            upwards = np.take_along_axis(chosen, np.argsort(heights[chosen], 1), 1)
            edges.append(upwards[:, pattern].swapaxes(0, 1))
        self.ends = np.concatenate(edges, 1)
        below, above = heights[self.ends]
        self.share = (position - below) / (above - below)

    def values(self, field: Array) -> Array:
        """At the corners of the triangles."""
        first, second = field[self.ends]
        return first + self.share * (second - first)

    def is_bare(self, edges: Array, shares: List[float]) -> Array:
        """Whether there is no fluid behind each edge, at each share of its length."""
        along = edges[:, 1] - edges[:, 0]
        outwards = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        reach = 5e-7 * np.abs(self.triangles).max()  # The files have single precision.
        probes = [edges[:, 0] + share * along + reach * outwards for share in shares]
        return locate(self.triangles, np.concatenate(probes))[0].reshape(len(shares), -1) < 0

    def walls(self) -> Array:
        """Line segments. Triangles need not share vertices, so an edge may be a wall in part."""
        edges = np.stack([self.triangles, np.roll(self.triangles, -1, 1)], 2).reshape(-1, 2, 2)
        _, index, counts = np.unique(edges.sum(1) @ [1, 1j], return_index=True, return_counts=True)
        edges = edges[index[counts == 1]]
        edges = edges[self.is_bare(edges, [0.03, 0.47, 0.97]).any(0)]

        points = np.linspace(edges[:, 0], edges[:, 1], 17, axis=1)
        parts = np.stack([points[:, :-1], points[:, 1:]], 2).reshape(-1, 2, 2)
        # Two probes do not both fall into a crack between cells.
        return parts[self.is_bare(parts, [0.43, 0.58]).all(0)]


class Raster:
    """Turns snapshots into images. The work on the geometry is done once for each mesh."""

    def __init__(self, plane: Tuple[int, Optional[float]], pixels: int) -> None:
        self.plane, self.pixels = plane, pixels
        self.section: Optional[Section] = None

    def image(self, snapshot: Snapshot, field: str) -> Array:
        """NaN where there is no fluid."""
        if self.section is None or not np.array_equal(self.section.points, snapshot.points):
            self.section = Section(snapshot, self.plane)
            triangles = self.section.triangles
            self.lower, self.upper = triangles.min((0, 1)), triangles.max((0, 1))
            sides = self.upper - self.lower
            counts = np.ceil(self.pixels * sides / sides.max()).astype(int)
            x, y = np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts))
            centres = self.lower + sides * np.stack([x.ravel(), y.ravel()], 1)
            found, self.weights = locate(triangles, centres)
            self.weights[found < 0] = np.nan
            self.found, self.shape = found, x.shape
        corners = self.section.values(snapshot.field(field))[self.found]
        return np.einsum("ik,ik->i", corners, self.weights).reshape(self.shape).astype(np.float32)
