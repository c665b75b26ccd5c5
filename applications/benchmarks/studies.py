#!/usr/bin/python3
"""Rooms, openings, edges and materials in dod-wave, against exact values, and what they cost.

The functions are the studies, and the tests run a few. As a program it prints all figures.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Dict, List, Tuple

import numpy as np
from scipy import optimize, special
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
import dodwave  # noqa: E402

Array = Any
Settings = Dict[str, Any]
SPEED, DENSITY = 343, 1.2
AIR = {"Medium/Speed of sound": SPEED, "Medium/Density": DENSITY}

# The neck's width and length between two cavities of 0.27 by 0.33, and the first resonance by
# mode matching.
RESONATORS = [(0.05, 0.1, 137.469), (0.05 / 3, 0.1, 90.184), (0.005, 0.1, 53.945),
              (0.005, 0.01, 115.851)]

# Of (-1, 1)^2 less a quadrant, from Dauge's benchmark.
L_SHAPE_EIGENVALUE = 1.47562182408

# Made up, in the shapes that data sheets have for such materials.
MATERIALS = """material,125,250,500,1000,2000,4000
brick,0.02,0.03,0.03,0.04,0.05,0.07
block,0.35,0.45,0.3,0.28,0.4,0.26
carpet,0.03,0.06,0.15,0.38,0.6,0.66
underlay,0.09,0.25,0.56,0.7,0.72,0.74
curtain,0.13,0.36,0.54,0.73,0.7,0.64
parquet,0.16,0.11,0.09,0.07,0.06,0.07
glass,0.34,0.24,0.17,0.11,0.07,0.04
drywall,0.3,0.11,0.05,0.04,0.07,0.08
wool,0.18,0.6,0.88,0.95,0.92,0.85
perforated,0.2,0.9,0.5,0.2,0.1,0.05
"""


class Studies:
    def __init__(self, program: str, folder: Path) -> None:
        self.program, self.folder = program, folder
        (folder / "materials.csv").write_text(MATERIALS)
        (folder / "study.prm").write_text("subsection Output\nset Snapshots = 0\nend\n")

    def run(self, settings: Settings) -> dodwave.Run:
        words = [self.program, str(self.folder / "study.prm"), "--quiet", "--threads", "1"]
        for key, value in settings.items():
            words += ["--set", f"{key}={value}"]
        output = tempfile.mkdtemp(dir=self.folder)
        result = subprocess.run([*words, "--output", output], capture_output=True, text=True)
        if result.returncode != 0:
            raise RuntimeError(result.stderr)
        return dodwave.load(output)

    def ring(self, settings: Settings, guess: float, periods: float = 6) -> Tuple[float, Any]:
        """The frequency of the mode within 35% of `guess`, and the run."""
        run = self.run({"Discretization/Degree": 3, "Time/Method": "leapfrog",
                        "Time/End": periods / guess, **settings})
        t, p = run.times[:-1], run.traces[:-1, 0]
        window = np.kaiser(len(t), min(14, 1.5 * periods))

        def misfit(f: float) -> float:
            waves = np.stack([t ** 0, np.cos(2 * np.pi * f * t), np.sin(2 * np.pi * f * t)], 1)
            return np.linalg.lstsq(waves * window[:, None] ** 0.5, p * window ** 0.5, None)[1][0]

        start = min(guess * np.linspace(0.65, 1.35, 36), key=misfit)
        return optimize.minimize_scalar(misfit, (0.99 * start, start), tol=1e-10).x, run

    def resonator(self, width: float, length: float, levels: int, shift: Array,
                  guess: float) -> Tuple[float, Any]:
        x, y = -0.05 * shift[:2]
        return self.ring({
            **AIR, "Mesh/Edge refinement": levels, "Mesh/Cells": "14, 8",
            "Mesh/Lower corner": f"{x}, {y}", "Mesh/Upper corner": f"{x + 0.7}, {y + 0.4}",
            "Geometry/Domain": f"union(box(0,0, 0.27,0.33), box(0.2,{0.165 - width / 2}, 0.5,"
            f"{0.165 + width / 2}), box({0.27 + length},0, {0.54 + length},0.33))",
            "Initial condition/Function expression": f"tanh(10*({0.27 + length / 2}-x)); 0; 0",
            "Receivers/Points": "0.1, 0.165"}, guess)

    def passage(self, levels: int, shift: Array) -> float:
        """Rooms of 27 and 1 cubic metres, and a passage of 0.1 by 0.1 by 0.3."""
        lower = -0.5 * shift
        return self.ring({
            **AIR, "Dimension": 3, "Mesh/Edge refinement": levels, "Mesh/Cells": "10, 7, 7",
            "Discretization/Precision": "single", "Mesh/Lower corner": listed(lower),
            "Mesh/Upper corner": listed(lower + [5, 3.5, 3.5]),
            "Geometry/Domain": "union(box(0,0,0, 3,3,3), box(3,1.2,1.2, 3.3,1.3,1.3), "
            "box(3.3,0.8,0.8, 4.3,1.8,1.8))",
            "Initial condition/Function expression": "tanh(10*(x-3.15)); 0; 0; 0",
            "Receivers/Points": "3.8, 1.3, 1.3"}, 9, 1.5)[0]

    def l_shape(self, levels: int, shift: Array) -> float:
        """The error of the first squared wavenumber, at h = 1/8."""
        lower = -1 - shift[:2] / 8
        f = self.ring({
            "Mesh/Edge refinement": levels, "Mesh/Cells": 17, "Mesh/Lower corner": listed(lower),
            "Mesh/Upper corner": listed(lower + 17 / 8),
            "Geometry/Domain": "difference(box(-1,-1, 1,1), box(0,0, 2,2))",
            "Initial condition/Function expression": "sin(pi*x/2) - sin(pi*y/2); 0; 0",
            "Receivers/Points": "0.7, -0.4"}, 0.1933, 10)[0]
        return (2 * np.pi * f) ** 2 - L_SHAPE_EIGENVALUE

    def pinhole(self, method: str, shift: Array) -> Tuple[float, List[str]]:
        """What a slit of 1e-6 in a wall of 0.01 passes of a unit pulse, and the warnings."""
        x, y = [6, 0.25] + shift[:2] / 4
        run = self.run({
            "Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "12, 1", "Mesh/Cells": 48,
            "Discretization/Degree": 3, "Time/Method": method, "Time/End": 9,
            "Geometry/Domain": f"complement(difference(box({x},-1, {x + 0.01},2), "
            f"box(5,{y}, 7,{y + 1e-6})))",
            "Boundaries/Named": "x_min: absorbing; x_max: absorbing",
            "Initial condition/Function expression": "exp(-(x-3)^2); exp(-(x-3)^2); 0",
            "Receivers/Points": "8, 0.5"})
        return np.abs(run.traces).max(), run.summary["warnings"]

    def half_plane(self, levels: int, shift: Array, thickness: float = 0) -> float:
        """The greatest error in the shadow of a screen on x = 0, y < 0, for a wavelength of 1."""
        lower, source = -2 - shift[:2] / 7, np.array([-1.2, -0.7])
        places = np.array([[0.4, -1.2], [1, -0.8], [1.4, -0.1], [0.5, -0.3]])
        run = self.run({
            "Mesh/Edge refinement": levels, "Mesh/Cells": 28, "Discretization/Degree": 3,
            "Mesh/Lower corner": listed(lower), "Mesh/Upper corner": listed(lower + 4),
            "Geometry/Domain": f"complement(box({-thickness / 2},-9, {thickness / 2},0))"
            if thickness else "difference(all, sheet(0,0, 0,-9))", "Time/Method": "leapfrog",
            "Boundaries/Box": "pml", "Time/End": 14, "Sources/Points": listed(source),
            "Sources/Signal": "ricker(0.8)", "Receivers/Points": "; ".join(map(listed, places))})
        exact = np.array([macdonald(2 * np.pi, source, place) for place in places])
        return np.abs(run.response().at([1])[0] / exact - 1).max()

    def duct(self, condition: str, length: float, plane_wave: bool = False) -> Tuple[Array, Array]:
        """Frequencies, and the reflection factor of a wall that ends a duct at x = `length`."""
        source = {"Sources/Points": "0.2, 0.025", "Sources/Signal": "ricker(500)"}
        if plane_wave:
            source = {"Sources/Plane wave direction": "1, 0",
                      "Sources/Plane wave signal": "ricker(500)"}
        run = self.run({
            **AIR, **source, "Mesh/Highest frequency": 1400, "Mesh/Lower corner": "0, 0",
            "Mesh/Upper corner": "1, 0.05", "Time/End": 0.06,
            "Geometry/Domain": f'wall(halfspace(1,0, {length}), "end")',
            "Boundaries/Named": f"x_min: absorbing; end: {condition}",
            "Receivers/Points": "line(0.6,0.02, 0.7,0.02, 2)"})
        f = np.linspace(150, 1200, 36)
        k, (first, second) = 2 * np.pi * f / SPEED, run.response().at(f).T
        return f, ((second - first * np.exp(-0.1j * k)) / (first * np.exp(0.1j * k) - second)
                   * np.exp(2j * k * (length - 0.6)))

    def ground(self) -> float:
        """The greatest error in dB above a porous ground, down to 1.2 degrees of elevation."""
        f, places = [100, 150, 250, 400, 600, 800, 1000], [(2, 0.3), (6, 0.1), (19, 0.1), (19, 1)]
        run = self.run({
            **AIR, "Mesh/Highest frequency": 1150, "Mesh/Lower corner": "-0.5, 0",
            "Mesh/Upper corner": "20, 1.5", "Time/End": 0.12, "Boundaries/Box": "pml",
            "Boundaries/Named": "y_min: porous(30000, 0.05)", "Sources/Points": "0, 0.3",
            "Sources/Signal": "ricker(400)", "Receivers/Points": "; ".join(map(listed, places))})
        exact = [[above_ground(one, x, 0.3, y, miki(one, 30000, 0.05)) for x, y in places]
                 for one in f]
        return np.abs(20 * np.log10(np.abs(run.response().at(f) / exact))).max()

    def fits(self) -> List[Dict[str, Any]]:
        """The entries "materials" of a case that has all of MATERIALS, up to 4 kHz."""
        balls = [f'wall(ball({0.25 + i / 2},0.25, 0.1), "{row.split(",")[0]}")'
                 for i, row in enumerate(MATERIALS.split()[1:])]
        return self.run({
            **AIR, "Mesh/Highest frequency": 4000, "Mesh/Lower corner": "0, 0",
            "Mesh/Upper corner": "5, 0.5", "Time/End": 1e-5,
            "Boundaries/Materials": "materials.csv",
            "Geometry/Domain": f"difference(all, {', '.join(balls)})"}).summary["materials"]

    def tilted_room(self, mesh: Settings) -> Tuple[float, Any]:
        """The L2 error of the traces in a rigid room against its image sources, and the run."""
        size, source = np.array([5.1, 3.9, 2.8]), np.array([1.3, 1.1, 1.2])
        places = np.array([[3.7, 2.6, 1.7], [4.6, 0.5, 0.6], [2.2, 3.3, 2.3]])
        turn = Rotation.from_euler("zx", [27, 11], degrees=True).apply
        run = self.run({
            **AIR, **mesh, "Dimension": 3, "Time/End": 0.1, "Sources/Signal": "ricker(125)",
            "Geometry/Domain": f"rotate(rotate(box(0,0,0, {listed(size)}), 0,0,1, 27), 1,0,0, 11)",
            "Sources/Points": listed(turn(source)), "Receivers/Sample rate": 4000,
            "Receivers/Points": "; ".join(map(listed, turn(places)))})
        images = np.array(list(itertools.product(*(
            [2 * n * length + sign * x for n in range(-7, 8) for sign in (-1, 1)]
            for length, x in zip(size, source)))))
        exact = np.zeros_like(run.traces)
        for i, place in enumerate(places):
            r = np.linalg.norm(images - place, axis=1)
            r = r[r < 0.1 * SPEED]
            s = np.pi * (125 * (run.times[:, None] - r / SPEED) - 1.5)
            exact[:, i] = DENSITY * 125 / 4 * (4 * s ** 3 - 6 * s) * np.exp(-s ** 2) @ (1 / r)
        return float(np.linalg.norm(run.traces - exact) / np.linalg.norm(exact)), run

    def cost(self, settings: Settings, change: Settings) -> float:
        """The stepping time with the `change` over that without, each the least of three."""
        variants: List[Settings] = [{}, change]
        times = [[self.run({**settings, **more}).summary["performance"]["stepping_seconds"]
                  for more in variants] for _ in range(3)]
        plain, changed = np.min(times, 0)
        return changed / plain


def listed(point: Array) -> str:
    return ", ".join(repr(float(x)) for x in point)


def gauss(first: float, last: float, count: int = 1500) -> Tuple[Array, Array]:
    x, weights = special.roots_legendre(count)
    return first + (last - first) * (x + 1) / 2, weights * (last - first) / 2


def macdonald(k: float, source: Array, place: Array) -> complex:
    """p / q of a line source at a rigid half-plane on x = 0, y < 0, with rho = c = 1."""
    (r0, a0), (r, a) = ((np.hypot(x, y), np.arctan2(x, -y) % (2 * np.pi))
                        for x, y in (source, place))
    total = 0j
    for angle in (a - a0, a + a0):
        direct = np.sqrt(r ** 2 + r0 ** 2 - 2 * r * r0 * np.cos(angle))
        u, weights = gauss(0, np.sign(np.cos(angle / 2)) * np.sqrt(k * (r + r0 - direct)), 200)
        total += special.hankel2(0, k * direct) / 2 + 2j / np.pi * np.sum(
            weights * np.exp(-1j * (k * direct + u ** 2)) / np.sqrt(u ** 2 + 2 * k * direct))
    return k / 4 * total


def miki(f: Array, flow_resistivity: float, thickness: float) -> Array:
    """The impedance of a layer on a rigid backing, in the form with 1000 f / sigma."""
    x = 1000 * f / flow_resistivity
    k = 2 * np.pi * f / SPEED * (1 + (7.81 - 11.41j) * x ** -0.618)
    return -1j * (1 + (5.50 - 8.43j) * x ** -0.632) / np.tan(k * thickness)


def above_ground(f: float, x: float, source: float, height: float, impedance: complex) -> complex:
    """p / q of a line source, from its plane waves and its evanescent ones."""
    k, depth = 2 * np.pi * f / SPEED, source + height
    (s, ds), (t, dt) = gauss(0, np.pi / 2), gauss(0, np.arcsinh(30 / (k * depth)))
    along, up = np.append(np.sin(s), np.cosh(t)), np.append(np.cos(s), -1j * np.sinh(t))
    reflected = np.sum(np.append(ds, 1j * dt) * (up * impedance - 1) / (up * impedance + 1)
                       * np.exp(-1j * k * up * depth) * np.cos(k * along * x)) * 2 / np.pi
    return DENSITY * np.pi * f / 2 * (special.hankel2(0, k * np.hypot(x, source - height))
                                      + reflected)


def shoebox_errors(studies: Studies) -> Dict[str, float]:
    """The greatest relative error of each room parameter, in a box of 4 by 3 whose walls absorb.

    The reference is the sum over the complex modes along x, each with the exact field along y. It
    goes through the same analysis. C80 counts as a ratio of energies.
    """
    source, places, admittance = (1.1, 0.7), [(3.1, 2.2), (0.6, 2.5)], 1 / 60
    run = studies.run({
        **AIR, "Mesh/Highest frequency": 500, "Mesh/Lower corner": "-0.13, -0.21",
        "Mesh/Upper corner": "4.2, 3.1", "Geometry/Domain": "box(0,0, 4,3)", "Time/End": 1.2,
        "Boundaries/Walls": "impedance 60", "Sources/Points": listed(source),
        "Sources/Signal": "ricker(170)", "Receivers/Points": "; ".join(map(listed, places))})
    response = run.response()
    found = response.room_parameters()

    # A mode is cos(a x - b), with tan(b) = i k Y / a and a L = n pi + 2 b.
    used = (response.all_frequencies > 5) & (response.all_frequencies < 600)
    k, n = 2 * np.pi * response.all_frequencies[used, None] / SPEED, np.arange(60)
    a = np.sqrt((n * np.pi / 4) ** 2 + 1j * k * admittance * np.where(n == 0, 0.5, 1))
    for _ in range(20):
        b = np.arctan(1j * k * admittance / a)
        a -= (4 * a - n * np.pi - 2 * b) / (4 + np.sin(2 * b) / a)
    across = -1j * np.sqrt(a ** 2 - k ** 2)
    r = (across - k * admittance) / (across + k * admittance)
    for i, (x, y) in enumerate(places):
        paths = [(1, y - source[1]), (r, y + source[1]), (r, 6 - y - source[1]),
                 (r * r, 6 - y + source[1])]
        along_y = sum(factor * np.exp(-1j * across * length) for factor, length in paths) / (
            2j * across * (1 - r * r * np.exp(-6j * across)))
        modes = np.cos(a * x - b) * np.cos(a * source[0] - b) / (2 + np.sin(2 * b) / (2 * a))
        response.spectra[used, i] = (response.spectrum[used] * 1j * k[:, 0] * SPEED * DENSITY
                                     * np.sum(modes * along_y, 1))

    def error(name: str, value: float, exact: float) -> float:
        return abs((10 ** ((value - exact) / 10) if name == "C80" else value / exact) - 1)

    exact = response.room_parameters()
    return {name: np.max([error(name, found[key][name], exact[key][name]) for key in exact
                          if key[1] >= 63]) for name in ["T20", "T30", "EDT", "C80", "D50"]}


def print_images(studies: Studies, _: Array) -> None:
    meshes: List[Settings] = [{"Mesh/Highest frequency": 345},
                              {"Mesh/Cells": 20, "Discretization/Degree": 3}]
    for mesh in meshes:
        error, run = studies.tilted_room(mesh)
        times = run.summary["performance"]
        print(f"The tilted room with {run.summary['time']['method']}: error {error:.2%}, set-up",
              f"{times['setup_seconds']:.2f} s, steps {times['stepping_seconds']:.2f} s")


def print_openings(studies: Studies, shifts: Array) -> None:
    for width, length, exact in RESONATORS:
        found = [studies.resonator(width, length, 5, shift, exact) for shift in shifts]
        energies = [run.summary["energy"] for _, run in found]
        print(f"A neck of {width:.4g} by {length}, 5 levels: error",
              f"{max(abs(f / exact - 1) for f, _ in found):.2%}, change of the energy",
              f"{max(abs(one['final'] / one['initial'] - 1) for one in energies):.1e}")
    for method in ["auto", "leapfrog"]:
        passed = [studies.pinhole(method, shift) for shift in shifts]
        print(f"The pinhole with {method}: passes {max(peak for peak, _ in passed):.1e},",
              sum("narrow" in "".join(lines) for _, lines in passed), "runs warn")
    for thickness in [0, 1e-3]:
        print(f"A half-plane of thickness {thickness}, 4 levels: error",
              f"{max(studies.half_plane(4, shift, thickness) for shift in shifts):.2%}")
    print(f"The L-shape, 5 levels: error {max(abs(studies.l_shape(5, s)) for s in shifts):.1e}")


def print_passage(studies: Studies, shifts: Array) -> None:
    converged = studies.passage(5, shifts[0])
    print(f"The passage: {converged:.3f} Hz with 5 levels. With 3: error",
          f"{max(abs(studies.passage(3, shift) / converged - 1) for shift in shifts):.2%}")


def print_materials(studies: Studies, _: Array) -> None:
    for length in [1, 0.9512]:
        f, reflection = studies.duct("porous(20000, 0.05)", length)
        error = np.abs(reflection - 1 + 2 / (miki(f, 20000, 0.05) + 1)).max()
        print(f"A porous end of a duct at {length}: error {error:.4f}")
    print(f"A porous ground: error {studies.ground():.2f} dB")
    print(f"Ten materials: error {max(one['fit_error'] for one in studies.fits()):.4f}")
    print("A shoebox's room parameters: errors",
          ", ".join(f"{name} {error:.2%}" for name, error in shoebox_errors(studies).items()))


def print_costs(studies: Studies, _: Array) -> None:
    fine = {"Discretization/Degree": 3, "Time/Method": "leapfrog", "Time/End": 0.3}
    for name, settings in [
            ("a slit in 300^2 cells", {
                "Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "1, 1", "Mesh/Cells": 300,
                "Geometry/Domain": "complement(difference(box(0.5003,-1, 0.5006,2), "
                "box(0,0.5001, 1,0.5005)))"}),
            ("a round port in 45^3 cells", {
                "Dimension": 3, "Mesh/Lower corner": "0, 0, 0", "Mesh/Upper corner": "1, 1, 1",
                "Mesh/Cells": 45, "Geometry/Domain": "complement(difference(box(0.503,-1,-1, "
                "0.506,2,2), cylinder(0,0.501,0.497, 1,0.501,0.497, 0.006)))"})]:
        print(f"4 levels at {name}: cost",
              f"{studies.cost({**fine, **settings}, {'Mesh/Edge refinement': 4}):.2f}")

    room = ('intersection(wall(box(-5,-3.5,-9, 5,3.5,9), "drywall"), '
            'wall(halfspace(0,0,-1, 1.5), "carpet"), wall(halfspace(0,0,1, 1.5), "wool"))')
    for name, domain, frequency in [("aligned", room, 1000),
                                    ("turned", f"rotate({room}, 0,0,1, 27)", 1000),
                                    ("tilted", f"rotate({room}, 0.4,0,1, 27)", 500)]:
        settings = {**AIR, "Dimension": 3, "Geometry/Domain": domain, "Time/End": 0.02,
                    "Mesh/Highest frequency": frequency}
        print(f"Materials in the {name} room: cost",
              f"{studies.cost(settings, {'Boundaries/Materials': 'materials.csv'}):.2f}")


def main() -> None:
    parts: Dict[str, Callable[[Studies, Array], None]] = {
        "images": print_images, "openings": print_openings, "passage": print_passage,
        "materials": print_materials, "costs": print_costs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--shifts", type=int, default=10, help="of the grid, at random")
    parser.add_argument("--program", default=str(ROOT / "build" / "dod-wave"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            parts[name](Studies(options.program, Path(folder)),
                        np.random.default_rng(15).random((options.shifts, 3)))


if __name__ == "__main__":
    main()
