"""Walls that depend on the frequency: their tables, their reflections and their checkpoints."""

import unittest

import numpy as np
from scipy.integrate import quad

from driver import EVERYTHING, PROGRAM, Test
from studies import Studies, miki

FELT = "Boundaries/Named=felt: porous(100, 20)"


def paris(impedance):
    def absorbed(angle):
        z = impedance * np.cos(angle)
        return (1 - abs((z - 1) / (z + 1)) ** 2) * np.sin(2 * angle)
    return quad(absorbed, 0, np.pi / 2)[0]


class Walls(Test):
    def setUp(self):
        super().setUp()
        self.studies = Studies(PROGRAM, self.scratch)

    def test_porous_layers(self):
        for resistivity, thickness, length, plane_wave in [
                (20000, 0.05, 1, False), (5000, 0.1, 0.9512, False), (50000, 0.02, 0.9101, True)]:
            f, found = self.studies.duct(f"porous({resistivity}, {thickness})", length, plane_wave)
            z = miki(f, resistivity, thickness)
            self.assertLess(np.abs(found - (z - 1) / (z + 1)).max(), 0.02)

    def test_a_measured_panel(self):
        def panel(f):
            return 0.8 + 3j * (f / 400 - 400 / f)
        self.write("z.csv", "f [Hz];Re Z;Im Z\n" + "".join(
            f"{f:.1f};0.8;{panel(f).imag:.6f}\n".replace(".", ",") for f in range(50, 2000, 10)))
        f, found = self.studies.duct('impedance file("z.csv")', 0.97)
        self.assertLess(np.abs(found - 1 + 2 / (panel(f) + 1)).max(), 0.02)

    def test_coefficients_in_a_duct(self):
        # The impedance that the run shows, through Paris's integral, gives the table back.
        run = self.studies.run
        self.studies.run = lambda settings: run({
            **settings, "Boundaries/Named": "x_min: absorbing", "Boundaries/Materials": "m.csv"})
        self.write("m.csv", "name,125,250,500,1000,2000\nend,0.09,0.25,0.56,0.7,0.72\n")
        f, found = self.studies.duct("", 0.96)
        for band, alpha in [(250, 0.25), (500, 0.56), (1000, 0.7)]:
            r = np.interp(band, f, found)
            self.assertAlmostEqual(paris((1 + r) / (1 - r)), alpha, delta=0.02)

    def test_ground(self):
        self.assertLess(self.studies.ground(), 0.3)

    def test_fits(self):
        fits = self.studies.fits()
        self.assertEqual(len(fits), 10)
        self.assertLess(max(one["fit_error"] for one in fits), 0.02)
        self.assert_near([one["area"] for one in fits], [0.2 * np.pi] * 10, 1e-6)

    def test_ranks_and_resuming(self):
        self.wave(EVERYTHING, FELT, "Time/End=0.8", ranks=3)
        self.assertIn("Resuming", self.wave(EVERYTHING, FELT, "--resume", ranks=2, threads=2))
        self.wave(EVERYTHING, FELT, out=self.scratch / "unbroken")
        self.assert_near(self.table(), self.table(out=self.scratch / "unbroken"), 1e-9)


class Tables(Test):
    def check(self, table, *settings, status=0):
        case = self.write("case.prm", """
            subsection Mesh
              set Highest frequency = 500
            end
            subsection Medium
              set Speed of sound = 343
            end
            subsection Geometry
              set Domain = difference(wall(box(0,0, 3,2), "brick wall"), wall(ball(1,1, 0.5), "é"))
            end
            subsection Boundaries
              set Materials = m.csv
            end""")
        (self.scratch / "m.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        return self.wave(case, *settings, "--check", status=status)

    def test_forms(self):
        plain = "material,250,500,1000\nbrick wall,0.1,0.2,0.35\né,0.5,0.4,0.3\n"
        self.check(plain)
        expected = self.summary()["materials"]
        self.assertEqual([one["name"] for one in expected], ["brick wall", "é"])
        for table in [
                plain.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
                plain.replace(",", "\t").encode("utf-16"), "# " + plain,
                plain.replace("material", ""),
                "Absorption, 2024\n\nNo.,Material,250 Hz,500 Hz,1 kHz,NRC\nWalls\n"
                '1,"brick wall",10%,20 %,35%,0.2\n\n2,é,0.5,0.4,0.3,0.4\n',
                "name;1.000 Hz;500 Hz;250 Hz\né;0,3;0,4;0,5\nbrick wall;0,35;0,2;0,1"]:
            self.check(table)
            self.assertEqual(self.summary()["materials"], expected)

    def test_notes(self):
        log = self.check("material,250,500,1000\né,0.5,0.9,1.05\nmarble,0,0,0\n")
        for words in ["Method = leapfrog", "capped: é (1.05 at 1000)", "é, area 3.14159",
                      "rigid: brick wall (area 10)", "no wall has the material(s) marble"]:
            self.assertIn(words, log)

    def test_refusals(self):
        head = "material,250,500,1000\n"
        self.write("z.csv", "100,1,-2\n200,-0.1,-1\n")
        for table, settings, cause in [
                (head + "é,0.2,35,0.4\n", [], "m.csv:2: The absorption coefficient at 500 is 35"),
                (head + "é,0.2,-0.1,0.4\n", [], "from 0 to"),
                (head + "é,0.2,,0.4\n", [], "band 500 is missing"),
                (head + "é,0.2,0.3\n", [], "band 1000 is missing"),
                (head + "é,0,2,0,3,0,4\n", [], "decimal commas"),
                (head + "é,0.2,0.3,0.4\né,0.2,0.3,0.4\n", [], "twice"),
                ("material,125,250,1000\né,0.1,0.2,0.3\n", [], "missing, at about 500"),
                ("é,0.1,0.2,0.3\n", [], "centre frequencies"),
                (head + "é,0.2,0.3,0.4\n", ["Time/Method=ssprk33"], "need the method leapfrog"),
                (head + "a,0,0,0\n", ['Boundaries/Walls=impedance file("z.csv")'],
                 "z.csv:2: The impedance at 200 is not passive"),
                (head + "a,0,0,0\n", ["Boundaries/Walls=porous(20, 0.05)"], "write 20000"),
                (head + "a,0,0,0\n", ["Boundaries/Named=b: porous(2e4, 0.05)"], "no wall named")]:
            self.assertIn(cause, self.check(table, *settings, status=2))
            self.assertFalse(self.out.exists())


if __name__ == "__main__":
    unittest.main()
