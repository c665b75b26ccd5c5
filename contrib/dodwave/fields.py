"""Pictures of the fluid: a field, its animation, and the scene of a check."""

import argparse
import csv
from pathlib import Path
from typing import Any, Dict, List, Tuple

import numpy as np
from matplotlib import colormaps, colors
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image  # Matplotlib depends on it.

from .curves import plain
from .files import Array, list_snapshots, read_snapshot
from .run import Run
from .section import Raster, Section

FIELDS = {"pressure": "Pressure", "vx": "Velocity in x", "vy": "Velocity in y",
          "vz": "Velocity in z", "speed": "Speed"}
SOLID, WALL, OPEN = "#555b66", "#14171c", "#18b56a"


def colour_limit(image: Array) -> float:
    """Nearly the largest value, so that a point source does not take the whole scale."""
    values = np.abs(image[np.isfinite(image)])
    return float(max(np.percentile(values, 99), 0.05 * values.max()))


def mark_scene(plot: Any, section: Section, scene: Dict[str, Any]) -> None:
    """The sources, the receivers, the plane wave and the open sides. In 3D they are projected."""
    if not scene:
        return
    axes, limits = section.axes, plot.axis()
    corners = np.array([scene["lower_corner"], scene["upper_corner"]])[:, axes]
    sides = []
    for name in scene["open_sides"]:
        if "xyz".index(name[0]) in axes:
            k = axes.index("xyz".index(name[0]))
            sides.append(np.where(np.arange(2) == k, corners[int(name.endswith("max"))], corners))
    if sides:
        plot.add_collection(LineCollection(sides, colors=OPEN, linewidths=3, linestyles=(0, (2, 1)),
                                           label="Open side", zorder=3))
    for key, label, marker, size, colour in [("sources", "Source", "*", 170, "#ffd91a"),
                                             ("receivers", "Receiver", "o", 28, "#ffffff")]:
        if scene[key]:
            plot.scatter(*np.array(scene[key])[:, axes].T, size / (1 + len(scene[key]) / 60),
                         colour, marker, edgecolors=WALL, linewidths=0.8, label=label, zorder=4)
    if scene["plane_wave"] and np.any(np.array(scene["plane_wave"])[axes]):
        direction = np.array(scene["plane_wave"])[axes]
        plot.quiver(*(0.5 - 0.4 * direction), *direction, transform=plot.transAxes, pivot="mid",
                    color="#ffd91a", edgecolor=WALL, linewidth=0.8, scale=12, label="Plane wave")
    plot.axis(limits)


def add_legend(plot: Any, height: float) -> None:
    """Below a plot that is so many inches high."""
    if plot.get_legend_handles_labels()[0]:
        plot.legend(loc="upper center", bbox_to_anchor=(0.5, -0.5 / height), ncol=4, frameon=False)


def plot_size(raster: Raster) -> Array:
    sides = raster.upper - raster.lower
    return np.maximum(sides * min(8.2 / sides[0], 7 / sides[1]), [2.5, 1.2])


class FieldFigure:
    def __init__(self, raster: Raster, field: str, limit: float, scene: Dict[str, Any],
                 peak: float) -> None:
        """`peak` is the greatest magnitude that will be drawn."""
        assert raster.section is not None
        self.section = raster.section
        width, height = plot_size(raster)
        self.figure = Figure(figsize=(width + 2.4, height + 1.3), dpi=raster.pixels / 8.2,
                             layout="constrained")
        FigureCanvasAgg(self.figure)
        self.plot = self.figure.subplots()
        shades = ["#0b2a5b", "#2a78b8", "#9fd0e8", "#fdfcf8", "#f9c784", "#e2603a", "#7c0f28"]
        palette = colors.LinearSegmentedColormap.from_list(
            field, shades[3:] if field == "speed" else shades).with_extremes(bad=SOLID)
        limit = limit or 1
        self.image = self.plot.imshow(
            np.zeros(raster.shape), palette, vmin=0 if field == "speed" else -limit, vmax=limit,
            origin="lower", interpolation="nearest",
            extent=np.stack([raster.lower, raster.upper], 1).ravel())
        self.plot.add_collection(LineCollection(self.section.walls(), colors=WALL, snap=False,
                                                linewidths=1, capstyle="round"), autolim=False)
        self.plot.set(xlabel="xyz"[self.section.axes[0]], ylabel="xyz"[self.section.axes[1]])
        bar = self.plot.inset_axes([1 + 0.15 / width, 0, 0.15 / width, 1])
        is_clipped = peak > 1.001 * limit
        label = FIELDS[field] + (f"\nclipped; peak {peak:.3g}" if is_clipped else "")
        self.figure.colorbar(self.image, bar, label=label, extend="neither" if not is_clipped else
                             "max" if field == "speed" else "both")
        mark_scene(self.plot, self.section, scene)
        add_legend(self.plot, height)

    def render(self, image: Array, time: float) -> Any:
        self.image.set_data(image)
        self.plot.set_title(", ".join(filter(None, [f"t = {time:.4g}", self.section.label])))
        self.figure.canvas.draw()
        self.figure.set_layout_engine("none")  # All frames keep the first one's layout.
        return Image.fromarray(np.asarray(self.figure.canvas.buffer_rgba())).convert("RGB")


def draw_field(run: Run, target: Path, options: argparse.Namespace) -> None:
    time, snapshot = run.snapshot(options.time)
    raster = Raster(options.slice, options.pixels)
    image = raster.image(snapshot, options.field)
    figure = FieldFigure(raster, options.field, options.limit or colour_limit(image), run.scene,
                         np.nanmax(np.abs(image)))
    figure.render(image, time).save(target)


def draw_animation(run: Run, target: Path, options: argparse.Namespace) -> None:
    snapshots = list_snapshots(run.folder)
    snapshots = snapshots[::1 + (len(snapshots) - 1) // 500]
    raster = Raster(options.slice, options.pixels // 2)
    images = [raster.image(read_snapshot(path), options.field) for _, path in snapshots]
    limit = options.limit or float(np.percentile([colour_limit(image) for image in images], 70))
    figure = FieldFigure(raster, options.field, limit, run.scene,
                         max(np.nanmax(np.abs(image)) for image in images))
    first, *rest = (figure.render(image, time).quantize(method=Image.FASTOCTREE)
                    for image, (time, _) in zip(images, snapshots))
    first.save(target, save_all=True, append_images=rest, loop=0,
               duration=int(np.clip(4000 / len(images), 40, 400)))


def read_walls(path: Path) -> Tuple[Array, Array, List[str], Array]:
    """Points on the walls, their normals, the walls' names, and each point's index into those."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    numbers = np.array([row[:-1] for row in rows], float).reshape(-1, 2, len(header) // 2)
    names, indices = np.unique([row[-1].lstrip("'") for row in rows], return_inverse=True)
    return numbers[:, 0], numbers[:, 1], list(names), indices


def nearest_walls(section: Section, segments: Array, points: Array, normals: Array) -> Array:
    """For each segment, the index of the nearest point on a wall that faces the same way."""
    places = np.full((len(segments), points.shape[1]), section.position)
    places[:, section.axes] = segments.mean(1)
    outwards = np.zeros(places.shape)
    outwards[:, section.axes] = (segments[:, 1] - segments[:, 0])[:, ::-1] * [1, -1]
    found = []
    for part in np.array_split(np.arange(len(places)), 1 + len(places) * len(points) // 2_000_000):
        steps = places[part, None] - points
        costs = np.linalg.norm(steps, axis=2) + 10 * np.abs(np.einsum("ijk,jk->ij", steps, normals))
        found.append(np.argmin(costs * np.where(outwards[part] @ normals.T > 0, 1, 100), 1))
    return np.concatenate(found)


def draw_scene(run: Run, target: Path, options: argparse.Namespace) -> None:
    """The fluid, with each wall in the colour of its name. In 3D also a view of the walls."""
    points, normals, names, indices = read_walls(run.folder / "check-walls.csv")
    raster = Raster(options.slice, options.pixels)
    image = raster.image(read_snapshot(list_snapshots(run.folder, "check.pvd")[0][1]), "pressure")
    section, is_3d = raster.section, points.shape[1] == 3
    assert section is not None
    width, height = plot_size(raster)
    size = (width + 1 + 6 * is_3d, max(height + 1.4, 5.5 * is_3d) + min(len(names), 40) / 14)
    figure = Figure(figsize=size, dpi=options.pixels / 8.2, layout="constrained")
    grid = figure.add_gridspec(1, 1 + is_3d, width_ratios=[width, 6][:1 + is_3d])
    plot = figure.add_subplot(grid[0], xlabel="xyz"[section.axes[0]], ylabel="xyz"[section.axes[1]],
                              title=", ".join(filter(None, ["The fluid", section.label])))
    plot.imshow(np.isfinite(image), colors.ListedColormap([SOLID, "#f3f7fb"]), vmin=0, vmax=1,
                origin="lower", extent=np.stack([raster.lower, raster.upper], 1).ravel())

    shades = colormaps["tab20"]((2 * np.arange(len(names)) + np.arange(len(names)) // 10) % 20)
    if names:
        segments = section.walls()
        nearest = indices[nearest_walls(section, segments, points, normals)]
        plot.add_collection(LineCollection(segments, colors=shades[nearest], linewidths=3,
                                           capstyle="round", clip_on=False), autolim=False)
    for name, shade in list(zip(names, shades))[:40]:
        plot.plot([], [], color=shade, linewidth=3, label=plain(name))
    mark_scene(plot, section, run.scene)
    add_legend(plot, height)

    if is_3d:
        # The walls that face the viewer from outside are left out, to show the inside.
        room = figure.add_subplot(grid[1], projection="3d", xlabel="x", ylabel="y", zlabel="z",
                                  computed_zorder=False, title="The far walls")
        shown = np.flatnonzero(normals @ [0.43, -0.75, 0.5] < 0)
        shown = shown[::1 + len(shown) // 40_000]
        room.scatter(*points[shown].T, c=shades[indices[shown]], linewidths=0, depthshade=False,
                     s=np.clip(40_000 / (1 + len(shown)), 1, 30))
        for key, marker, colour in [("sources", "*", "#ffd91a"), ("receivers", "o", "#ffffff")]:
            if run.scene[key]:
                room.scatter(*np.transpose(run.scene[key]), marker=marker, c=colour, s=60,
                             edgecolors=WALL, depthshade=False)
        room.set_box_aspect(np.subtract(run.scene["upper_corner"], run.scene["lower_corner"]))
    figure.savefig(target, bbox_inches="tight")
