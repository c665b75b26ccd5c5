"""Necks, slits and plate ends: right answers with refinement, and a warning without."""

import unittest

import numpy as np

from driver import EVERYTHING, PROGRAM, Test
from studies import RESONATORS, Studies

SHIFTS = np.random.default_rng(3).random((4, 3))


class Openings(Test):
    def setUp(self):
        super().setUp()
        self.studies = Studies(PROGRAM, self.scratch)

    def test_resonators(self):
        for (width, length, exact), levels, shift in zip(RESONATORS, [2, 4, 4, 4], SHIFTS):
            found, run = self.studies.resonator(width, length, levels, shift, exact)
            summary = run.summary
            self.assert_near(found, exact, 1e-2)
            self.assert_near(summary["energy"]["final"], summary["energy"]["initial"], 1e-10)
            self.assertGreater(summary["time"]["courant"],
                               0.9 * summary["time"]["uncut_courant_limit"])
            self.assertEqual(summary["warnings"], [])

    def test_pinhole(self):
        for method in ["auto", "leapfrog"]:
            for shift in [np.zeros(3), *SHIFTS]:
                passed, warnings = self.studies.pinhole(method, shift)
                self.assertLess(passed, 1e-2)
                self.assertIn("an opening of 1e-06 near (6", "".join(warnings))

    def test_half_plane(self):
        self.assertLess(self.studies.half_plane(4, SHIFTS[0]), 2e-2)
        self.assertLess(self.studies.half_plane(4, SHIFTS[1], 1e-3), 2e-2)

    def test_l_shape(self):
        for shift in [np.zeros(3), SHIFTS[2]]:
            self.assertLess(abs(self.studies.l_shape(4, shift)), 3e-4)

    def warning(self, obstacle, **more):
        run = self.studies.run({"Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "4, 4",
                                "Mesh/Cells": 16, "Time/End": 1e-6, "Time/Method": "leapfrog",
                                "Geometry/Domain": f"difference(all, {obstacle})",
                                **{"Mesh/" + key.replace("_", " "): more[key] for key in more}})
        found = [line for line in run.summary["warnings"] if "do not resolve" in line]
        self.assertLessEqual(len(found), 1)
        return "".join(found)

    def test_warnings(self):
        for obstacle in ["ball(2,2, 1)", "box(1,1, 2.1,2.6)", "box(2.1,-1, 2.11,5)",
                         "ball(1.15,2, 0.7), ball(2.85,2, 0.7)"]:
            self.assertEqual(self.warning(obstacle), "")
        for obstacle, words in [("sheet(1,2, 3,2)", "2 place(s) with plate ends"),
                                ("rotate(box(1,0.5, 3,0.51), 25)", "2 place(s) with plate ends"),
                                ("sheet(2.1,-1, 2.1,1.6), sheet(2.1,1.61, 2.1,5)", "of 0.01 near"),
                                ("box(1,-1, 3,1.99), box(1,2.02, 3,5)", "of 0.03 near"),
                                ("ball(1.3,2.1, 0.8), ball(2.91,2.1, 0.8)", "of 0.01 near")]:
            text = self.warning(obstacle)
            self.assertIn(words, text)

            # The setting that it names does.
            levels = int(text.split("Edge refinement = ")[1][0])
            self.assertEqual(self.warning(obstacle, Edge_refinement=levels), "")

        # Fine cells see nearly flat walls at a round throat, but still do not resolve it.
        self.assertIn("1 place(s) with narrow",
                      self.warning("ball(1.3,2.1, 0.8), ball(2.900001,2.1, 0.8)",
                                   Edge_refinement=4))
        self.assertIn("resolve 1 place(s) with plate ends, so sound passes them wrongly: a plate's "
                      "end near (2.",
                      self.warning("sheet(1,2, 2.6,2)", Edge_refinement=4,
                                   Refine_within="ball(1,2, 0.5)"))

    def test_ranks_threads_and_resuming(self):
        settings = [EVERYTHING, "Mesh/Edge refinement=3"]
        self.assertIn("local steps", self.wave(*settings, "Time/End=0.8", ranks=3))
        self.assertIn("Resuming", self.wave(*settings, "--resume", ranks=2, threads=2))
        self.wave(*settings, out=self.scratch / "unbroken")
        self.assert_near(self.table(), self.table(out=self.scratch / "unbroken"), 1e-10)

        # The Runge-Kutta methods take the shorter step, and agree to the mesh's accuracy.
        self.assertIn("refined cells shorten", self.wave(*settings, "Time/Method=ssprk104"))
        self.assert_near(self.table()[:, 1:], self.table(out=self.scratch / "unbroken")[:, 1:],
                         3e-2)


if __name__ == "__main__":
    unittest.main()
