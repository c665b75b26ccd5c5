"""Draws an output folder of dod-wave: the field, traces, spectra, the energy, or a check."""

import argparse
import zlib
from functools import partial
from pathlib import Path
from typing import Callable, Dict, Optional, Tuple
from xml.etree import ElementTree

import numpy as np
from matplotlib import rcParams

from .curves import draw_energy, draw_spectra, draw_traces
from .fields import FIELDS, draw_animation, draw_field, draw_scene
from .run import Run

PICTURES = ["field", "animation", "traces", "spectra", "energy", "scene"]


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

    run = Run(options.folder)
    work: Dict[str, Tuple[Callable[[Run, Path], None], str]] = {
        "field": (partial(draw_field, options=options), "solution.pvd"),
        "animation": (partial(draw_animation, options=options), "solution.pvd"),
        "traces": (draw_traces, "receivers.csv"),
        "spectra": (draw_spectra, "receivers.csv"),
        "energy": (draw_energy, "energy.csv"),
        "scene": (partial(draw_scene, options=options), "check.pvd")}
    names = options.only or [name for name in work if (options.folder / work[name][1]).exists()]
    if not names:
        parser.error(f"{options.folder} holds no results of dod-wave")
    rcParams["axes.formatter.limits"] = (-3, 5)
    for name in names:
        suffix = ".gif" if name == "animation" else ".png"
        target = (options.output or options.folder) / (name + suffix)
        try:
            if options.output:
                options.output.mkdir(parents=True, exist_ok=True)
            work[name][0](run, target)
        except (OSError, ValueError, ElementTree.ParseError, zlib.error) as error:
            parser.exit(2, f"Error: Cannot draw {target}: {error}.\n")
        print(target)
