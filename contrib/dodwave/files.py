"""Reads the snapshots and the tables that dod-wave writes."""

import base64
import csv
import re
import zlib
from pathlib import Path
from typing import Any, Iterator, List, NamedTuple, Sequence, Tuple
from xml.etree import ElementTree

import numpy as np

Array = Any
VTK_TRIANGLE, VTK_QUAD, VTK_TETRA, VTK_HEXAHEDRON = 5, 9, 10, 12
SIMPLICES = {VTK_TRIANGLE: [[0, 1, 2]],
             VTK_QUAD: [[0, 1, 2], [0, 2, 3]],
             VTK_TETRA: [[0, 1, 2, 3]],
             VTK_HEXAHEDRON: [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6],
                              [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]}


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


def list_snapshots(folder: Path, record: str = "solution.pvd") -> List[Tuple[float, Path]]:
    return [(float(entry.attrib["timestep"]), folder / entry.attrib["file"])
            for entry in ElementTree.parse(folder / record).iter("DataSet")]


def read_table(path: Path) -> Tuple[List[str], Array]:
    """The names of the columns, and the rows. A run may be in the middle of writing one."""
    header, *rows = path.read_text("utf-8").split("\n")[:-1]
    names = [re.sub("^'", "", name) for name in next(csv.reader([header]))]
    return names, np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))


def write_table(path: Path, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """A number that is not finite becomes an empty field."""
    def field(value: Any) -> str:
        if isinstance(value, str):
            # A spreadsheet would take these for formulas.
            return "'" + value if value[:1] in ("=", "+", "-", "@") else value
        return f"{value:.10g}" if np.isfinite(value) else ""

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(field, row) for row in [names, *rows])
