"""contrib/plot.py and contrib/paper.py."""

import sys
import unittest

import numpy as np
from PIL import Image

from driver import CASES, EVERYTHING, PROGRAM, ROOT, Test
import plot

PLOT = [sys.executable, str(ROOT / "contrib" / "plot.py")]


def wall_length(section):
    walls = section.walls()
    return np.linalg.norm(walls[:, 1] - walls[:, 0], axis=1).sum()


class Scripts(Test):
    def test_pictures(self):
        self.wave(EVERYTHING, "Output/Snapshots=3")
        self.execute([*PLOT, self.out, "--pixels", "400"])
        for name in ["field", "traces", "spectra", "energy"]:
            with Image.open(self.out / f"{name}.png") as picture:
                self.assertGreater(len(picture.getcolors(1 << 24)), 100)
        with Image.open(self.out / "animation.gif") as animation:
            self.assertEqual(animation.n_frames, 4)

        # The box, the disc, and both sides of the thin plate.
        section = plot.Section(plot.read_snapshot(self.out / "solution-0000.vtu"), (2, None))
        self.assert_near(wall_length(section), 5 + 2 * np.pi * 0.17 + 2 * 0.608, 1e-3)
        self.assertIn("no results", self.execute([*PLOT, self.scratch], 2).stderr)

    def test_outline(self):
        # Many edges of its triangles are walls only in part.
        self.wave(CASES / "airfoil.prm", "Time/End=1e-9", "Boundaries/Box=rigid")
        section = plot.Section(plot.read_snapshot(self.out / "solution-0000.vtu"), (2, None))
        drawn = section.walls().mean(1) @ [1, 1j]
        vertices = np.loadtxt(CASES / "naca4412.dat", skiprows=1) @ [1, 1j]
        outline = np.linspace(vertices[:-1], vertices[1:], 20).ravel() * np.exp(-1j * np.pi / 18)
        distances = np.abs(drawn[np.abs(drawn - 0.5) < 0.7, None] - outline)
        self.assertLess(max(distances.min(0).max(), distances.min(1).max()), 1e-3)

    def test_slices(self):
        self.wave(CASES / "ball.prm", "Mesh/Cells=6", "Discretization/Degree=1", "Time/End=1e-9",
                  "Geometry/Domain=intersection(box(-1,-1,-1, 1,1,1), halfspace(1,1,1, 0.6))",
                  "Exact solution/Function expression=x + 2*y + 3*z; 0; 0; 1")
        snapshot = plot.read_snapshot(self.out / "solution-0000.vtu")
        # The square loses a corner with the legs `cut`. The last plane is the floor.
        for axis, position, cut in [(0, 0.1, 1.5), (2, -0.01, 1.39), (1, -1, 0.4)]:
            raster = plot.Raster((axis, position), 200)
            image = raster.image(snapshot, "pressure")
            self.assert_near(wall_length(raster.section), 8 - cut * (2 - np.sqrt(2)), 1e-4)
            self.assert_near(np.isfinite(image).mean(), 1 - cut**2 / 8, 1e-2)
            points = list(np.meshgrid(*[(np.arange(200) + 0.5) / 100 - 1] * 2))
            points.insert(axis, position)
            exact = points[0] + 2 * points[1] + 3 * points[2]
            self.assert_near(image[np.isfinite(image)], exact[np.isfinite(image)], 1e-4)
        self.assertIn("misses the fluid",
                      self.execute([*PLOT, self.out, "--slice", "z=4"], 2).stderr)

    @unittest.skipUnless(sys.executable == "/usr/bin/python3", "needs the system's Matplotlib")
    def test_python_without_matplotlib(self):
        # With -S, Python sees no installed module.
        result = self.execute([PLOT[0], "-S", PLOT[1], self.scratch], 2)
        self.assertIn("no results", result.stderr)

    def test_spectrum(self):
        t = np.append(np.arange(0, 10, 0.01), 9.993)
        frequencies, amplitudes = plot.spectra(np.stack([t, np.exp(-np.pi * (t - 4)**2)], 1))
        self.assert_near(amplitudes[:, 0], np.exp(-np.pi * frequencies**2), 1e-10)

    def test_paper(self):
        text = self.execute([sys.executable, ROOT / "contrib" / "paper.py", "--quick",
                             "--program", PROGRAM, "--output", self.out, "--threads", "1"]).stdout
        # The error of an independent prototype, for degree 2 and N = 32.
        self.assert_near(float(text.split("| 2 | 32 |")[1].split("|")[0]), 8.4280e-05, 1e-2)
        self.assertIn("The exit status is 1", text)
        self.assertLessEqual({"convergence.png", "long-run.png", "table1.md", "table2.md"},
                             {path.name for path in self.out.iterdir()})


if __name__ == "__main__":
    unittest.main()
