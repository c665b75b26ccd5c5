#!/usr/bin/env python3
"""Draws an output folder of dod-wave: the field, an animation, traces, spectra and the energy."""

import argparse
import base64
import csv
import os
import re
import sys
import zlib
from pathlib import Path
from typing import Any, Iterator, List, NamedTuple, Optional, Tuple
from xml.etree import ElementTree

try:
    import numpy as np
    from matplotlib import colors, rcParams
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from PIL import Image  # Matplotlib depends on it.
except ImportError as missing:
    # The first Python on the path may lack the modules that the system's packages have brought.
    system = "/usr/bin/python3"
    if __name__ == "__main__" and "DOD_PLOT_RETRY" not in os.environ and Path(system).exists():
        os.execve(system, [system, *sys.argv], {**os.environ, "DOD_PLOT_RETRY": "1"})
    sys.exit(f"Error: {sys.executable} lacks {missing.name}. Use a Python that has Matplotlib.")

Array = Any
PICTURES = ["field", "animation", "traces", "spectra", "energy"]
FIELDS = {"pressure": "Pressure", "vx": "Velocity in x", "vy": "Velocity in y",
          "vz": "Velocity in z", "speed": "Speed"}
VTK_TRIANGLE, VTK_QUAD, VTK_TETRA, VTK_HEXAHEDRON = 5, 9, 10, 12
SIMPLICES = {VTK_TRIANGLE: [[0, 1, 2]],
             VTK_QUAD: [[0, 1, 2], [0, 2, 3]],
             VTK_TETRA: [[0, 1, 2, 3]],
             VTK_HEXAHEDRON: [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6],
                              [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]}


# Reading

class Snapshot(NamedTuple):
    points: Array
    simplices: Array  # Triangles or tetrahedra, by the indices of their points.
    pressure: Array
    velocity: Array

    def field(self, name: str) -> Array:
        if name == "speed":
            return np.linalg.norm(self.velocity, axis=1)
        return self.pressure if name == "pressure" else self.velocity[:, "xyz".index(name[1])]


def read_array(piece: ElementTree.Element, path: str) -> Array:
    """A DataArray as deal.II writes it: the sizes, then one zlib block, each in base 64."""
    element = piece.find(path)
    if element is None:
        raise ValueError(f"a VTU file lacks {path}")
    block = (element.text or "").partition("=")[2].lstrip("=")
    return np.frombuffer(zlib.decompress(base64.b64decode(block)), element.attrib["type"].lower())


def pieces_of(path: Path) -> Iterator[ElementTree.Element]:
    for piece in ElementTree.parse(path).iter("Piece"):
        if "Source" in piece.attrib:
            yield from pieces_of(path.parent / piece.attrib["Source"])
        elif int(piece.attrib["NumberOfCells"]) > 0:
            yield piece


def read_snapshot(path: Path) -> Snapshot:
    """A .vtu or a .pvtu file."""
    points: List[Array] = []
    simplices, pressure, velocity = [], [], []
    for piece in pieces_of(path):
        corners, ends, types = (read_array(piece, f"Cells/DataArray[@Name='{name}']")
                                for name in ["connectivity", "offsets", "types"])
        starts = np.concatenate([[0], ends[:-1]])
        for kind in np.unique(types):
            split = np.array(SIMPLICES[kind])
            indices = corners[starts[types == kind, None, None] + split]
            simplices.append(indices.reshape(-1, split.shape[1]) + sum(map(len, points)))
        points.append(read_array(piece, "Points/DataArray").reshape(-1, 3))
        pressure.append(read_array(piece, "PointData/DataArray[@Name='pressure']"))
        velocity.append(read_array(piece, "PointData/DataArray[@Name='velocity']").reshape(-1, 3))
    return Snapshot(np.concatenate(points).astype(float), np.concatenate(simplices),
                    np.concatenate(pressure), np.concatenate(velocity))


def list_snapshots(folder: Path) -> List[Tuple[float, Path]]:
    return [(float(entry.attrib["timestep"]), folder / entry.attrib["file"])
            for entry in ElementTree.parse(folder / "solution.pvd").iter("DataSet")]


def read_table(path: Path) -> Tuple[List[str], Array]:
    """The names of the columns, and the rows. A run may be in the middle of writing one."""
    header, *rows = path.read_text("utf-8").split("\n")[:-1]
    names = [re.sub("^'", "", name) for name in next(csv.reader([header]))]
    return names, np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))


# Geometry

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


# Drawing

def colour_limit(image: Array) -> float:
    """Nearly the largest value, so that a point source does not take the whole scale."""
    values = np.abs(image[np.isfinite(image)])
    return float(max(np.percentile(values, 99), 0.05 * values.max()))


class FieldFigure:
    def __init__(self, raster: Raster, field: str, limit: float) -> None:
        assert raster.section is not None
        self.section = raster.section
        sides = raster.upper - raster.lower
        width, height = np.maximum(sides * min(8.2 / sides[0], 7 / sides[1]), [2.5, 1.2])
        self.figure = Figure(figsize=(width + 2.2, height + 0.95), dpi=raster.pixels / 8.2,
                             layout="constrained")
        FigureCanvasAgg(self.figure)
        self.plot = self.figure.subplots()
        shades = ["#0b2a5b", "#2a78b8", "#9fd0e8", "#fdfcf8", "#f9c784", "#e2603a", "#7c0f28"]
        palette = colors.LinearSegmentedColormap.from_list(
            field, shades[3:] if field == "speed" else shades).with_extremes(bad="#555b66")
        limit = limit or 1
        self.image = self.plot.imshow(
            np.zeros(raster.shape), palette, vmin=0 if field == "speed" else -limit, vmax=limit,
            origin="lower", interpolation="nearest",
            extent=np.stack([raster.lower, raster.upper], 1).ravel())
        self.plot.add_collection(LineCollection(self.section.walls(), colors="#14171c", snap=False,
                                                linewidths=1, capstyle="round"), autolim=False)
        self.plot.set(xlabel="xyz"[self.section.axes[0]], ylabel="xyz"[self.section.axes[1]])
        bar = self.plot.inset_axes([1 + 0.15 / width, 0, 0.15 / width, 1])
        self.figure.colorbar(self.image, bar, label=FIELDS[field])

    def render(self, image: Array, time: float) -> Any:
        self.image.set_data(image)
        self.plot.set_title(", ".join(filter(None, [f"t = {time:.4g}", self.section.label])))
        self.figure.canvas.draw()
        self.figure.set_layout_engine("none")  # All frames keep the first one's layout.
        return Image.fromarray(np.asarray(self.figure.canvas.buffer_rgba())).convert("RGB")


def draw_field(options: argparse.Namespace, target: Path) -> None:
    snapshots = list_snapshots(options.folder)
    wanted = snapshots[-1][0] if options.time is None else options.time
    time, path = min(snapshots, key=lambda entry: abs(entry[0] - wanted))
    raster = Raster(options.slice, options.pixels)
    image = raster.image(read_snapshot(path), options.field)
    figure = FieldFigure(raster, options.field, options.limit or colour_limit(image))
    figure.render(image, time).save(target)


def draw_animation(options: argparse.Namespace, target: Path) -> None:
    snapshots = list_snapshots(options.folder)
    snapshots = snapshots[::1 + (len(snapshots) - 1) // 500]
    raster = Raster(options.slice, options.pixels // 2)
    images = [raster.image(read_snapshot(path), options.field) for _, path in snapshots]
    limit = options.limit or float(np.percentile([colour_limit(image) for image in images], 70))
    figure = FieldFigure(raster, options.field, limit)
    first, *rest = (figure.render(image, time).quantize(method=Image.FASTOCTREE)
                    for image, (time, _) in zip(images, snapshots))
    first.save(target, save_all=True, append_images=rest, loop=0,
               duration=int(np.clip(4000 / len(images), 40, 400)))


def spectra(rows: Array) -> Tuple[Array, Array]:
    """The frequencies, and |int p exp(-2 pi i f t) dt| for each trace, faded out at its end."""
    step = rows[1, 0] - rows[0, 0]
    traces = rows[:, 1:] if np.isclose(rows[-1, 0] - rows[-2, 0], step, atol=0) else rows[:-1, 1:]
    n = len(traces)
    fade = np.sin(np.pi / 2 * np.minimum(10 * np.arange(n, 0, -1) / n, 1)) ** 2
    transform = np.fft.rfft(traces * fade[:, None], 4 * n, axis=0)
    return np.fft.rfftfreq(4 * n, step), step * np.abs(transform)


def save_curves(target: Path, x: Array, curves: Array, names: List[str], **settings: Any) -> None:
    figure = Figure(figsize=(8, 4), dpi=120, layout="constrained")
    plot = figure.subplots()
    lines = plot.plot(x, curves, linewidth=1.2)
    plot.margins(x=0)
    plot.set(**settings)
    plot.grid(alpha=0.3)
    if 0 < len(names) <= 10:
        plot.legend(lines, [" " + name.replace("$", r"\$") for name in names],
                    loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(target)


def draw_traces(options: argparse.Namespace, target: Path) -> None:
    names, rows = read_table(options.folder / "receivers.csv")
    save_curves(target, rows[:, 0], rows[:, 1:], names[1:], xlabel="Time", ylabel="Pressure")


def draw_spectra(options: argparse.Namespace, target: Path) -> None:
    names, rows = read_table(options.folder / "receivers.csv")
    if len(rows) < 2:
        raise ValueError("receivers.csv has too few rows for a spectrum")
    frequencies, amplitudes = spectra(rows)
    levels = 20 * np.log10(np.maximum(amplitudes / (amplitudes.max() or 1), 1e-10))
    end = np.flatnonzero(levels.max(1) >= levels.max() - 50)[-1] + 2
    save_curves(target, frequencies[:end], levels[:end], names[1:], xlabel="Frequency",
                ylabel="Level in dB, relative to the peak", ylim=(-70, 3))


def draw_energy(options: argparse.Namespace, target: Path) -> None:
    rows = read_table(options.folder / "energy.csv")[1]
    energy = rows[:, 1]
    settings = {}
    if len(rows) > 0 and 0 < energy[-1] < 1e-2 * energy.max():
        least = energy[energy.argmax():].min()
        settings = {"yscale": "log", "ylim": (least / 2, 2 * energy.max())}
    save_curves(target, rows[:, 0], energy, [], xlabel="Time", ylabel="Energy", **settings)


def plane(text: str) -> Tuple[int, Optional[float]]:
    axis, _, position = text.lower().partition("=")
    return ["x", "y", "z"].index(axis.strip()), float(position) if position else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the output folder of a run")
    parser.add_argument("--only", nargs="+", choices=PICTURES, metavar="PICTURE",
                        help=f"any of {', '.join(PICTURES)} (default: all that have data)")
    parser.add_argument("--field", choices=FIELDS, default="pressure")
    parser.add_argument("--time", type=float, help="draw the nearest snapshot (default: the last)")
    parser.add_argument("--slice", type=plane, default="z", metavar="z=1.5",
                        help="the plane to draw in 3D (default: half way along z)")
    parser.add_argument("--limit", type=float, help="the end of the colour scale")
    parser.add_argument("--pixels", type=int, default=1200, help="along the field's longer side")
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: the folder itself")
    options = parser.parse_args()
    if not 200 <= options.pixels <= 10000:
        parser.error("--pixels must be from 200 to 10000")
    if options.limit is not None and not 0 < options.limit < np.inf:
        parser.error("--limit must be positive")

    work = {"field": (draw_field, "solution.pvd", ".png"),
            "animation": (draw_animation, "solution.pvd", ".gif"),
            "traces": (draw_traces, "receivers.csv", ".png"),
            "spectra": (draw_spectra, "receivers.csv", ".png"),
            "energy": (draw_energy, "energy.csv", ".png")}
    names = options.only or [name for name in work if (options.folder / work[name][1]).exists()]
    if not names:
        parser.error(f"{options.folder} holds no results of dod-wave")
    rcParams["axes.formatter.limits"] = (-3, 5)
    for name in names:
        draw, _, suffix = work[name]
        target = (options.output or options.folder) / (name + suffix)
        try:
            if options.output:
                options.output.mkdir(parents=True, exist_ok=True)
            draw(options, target)
        except (OSError, ValueError, ElementTree.ParseError, zlib.error) as error:
            parser.exit(2, f"Error: Cannot draw {target}: {error}.\n")
        print(target)


if __name__ == "__main__":
    main()
