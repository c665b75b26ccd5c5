"""Leapfrog in dod-wave: its traces, its checkpoints, and what Highest frequency chooses."""

import shutil
import signal
import unittest

import numpy as np

from driver import EVERYTHING, HERE, PROGRAM, Test
from studies import Studies

LEAPFROG = "Time/Method=leapfrog"

# A rigid room that is turned by 27 degrees, with a source and a receiver in its own coordinates.
SIDES, SOURCE, RECEIVER = np.array([[2.1, 1.6, 1.2], [0.5, 0.4, 0.3], [1.7, 1.1, 0.8]])


def turned(x):
    c, s = np.cos(np.radians(27)), np.sin(np.radians(27))
    return f"{c * x[0] - s * x[1]}, {s * x[0] + c * x[1]}, {x[2]}"


ROOM = f"""
set Dimension = 3
subsection Mesh
  set Highest frequency = 450
end
subsection Geometry
  set Domain = rotate(box(0,0,0, 2.1,1.6,1.2), 0,0,1, 27)
end
subsection Medium
  set Speed of sound = 343
  set Density = 1.2
end
subsection Time
  set End = 0.04
end
subsection Sources
  set Points = {turned(SOURCE)}
  set Signal = ricker(125)
end
subsection Receivers
  set Points = {turned(RECEIVER)}
  set Sample rate = 4000
end
subsection Output
  set Snapshots = 1
end
"""


def image_sources(times):
    """The sum of rho q'(t - r / c) / (4 pi r)."""
    axes = [np.concatenate([2 * np.arange(-7, 8) * side + sign * x for sign in [1, -1]]) - y
            for side, x, y in zip(SIDES, SOURCE, RECEIVER)]
    r = np.sqrt(sum(offset**2 for offset in np.meshgrid(*axes))).ravel()
    a = np.pi * (125 * (times[:, None] - r / 343) - 1.5)
    return (1.2 * 125 * a * (4 * a**2 - 6) * np.exp(-a**2) / (4 * r)).sum(axis=1)


class Choices(Test):
    def setUp(self):
        super().setUp()
        self.room = self.write("room.prm", ROOM)

    def chosen(self, *settings):
        log = self.wave(self.room, *settings, "--check")
        line = next((line for line in log.splitlines() if line.startswith("Chosen:")), "")
        return dict(part.strip().split(" = ") for part in line[7:].split(";") if part)

    def test_a_room(self):
        log = self.wave(self.room)
        self.assertIn("Method = leapfrog; Precision = single; Degree = 4", log)
        summary, traces = self.summary(), self.table()
        self.assertEqual(summary["warnings"], [])
        self.assertEqual(summary["mesh"]["dofs"], 35 * summary["mesh"]["cells"])
        self.assertEqual(summary["performance"]["stages"], summary["time"]["steps"])
        self.assertTrue(450 <= summary["mesh"]["resolved_frequency"] < 550)
        self.assert_near(traces[:, 1], image_sources(traces[:, 0]), 5e-3)
        self.assertNotIn("receivers-raw.csv", self.contents())

        # The values that were chosen are a case of their own.
        again = self.scratch / "again"
        self.assertNotIn("Chosen", self.wave(self.out / "parameters.prm", out=again))
        self.assertEqual(self.contents()["receivers.csv"], self.contents(again)["receivers.csv"])

    def test_a_tilted_room(self):
        # At these cells, slivers line the room's edges.
        error, _ = Studies(PROGRAM, self.scratch).tilted_room({"Mesh/Highest frequency": 345})
        self.assertLess(error, 5e-3)

    def test_what_is_given_stays(self):
        self.assertEqual(set(self.chosen("Discretization/Degree=2", "Time/Method=ssprk104")),
                         {"Cells", "Precision"})
        self.assertGreaterEqual(self.summary()["mesh"]["resolved_frequency"], 450)
        self.assertEqual(self.chosen("Mesh/Cells=10")["Degree"], "3")
        self.assertEqual(self.chosen("Mesh/Highest frequency=", "Mesh/Cells=4"), {})
        self.assertIn("ssprk", self.summary()["time"]["method"])
        self.assertEqual(self.chosen("Mesh/Highest frequency=40", "Mesh/Phase error=1e-6")
                         ["Precision"], "double")
        self.assertIn("resolve only up to", self.wave(self.room, "Mesh/Cells=3", "--check",
                                                      "Discretization/Degree=2"))

    def test_refusals(self):
        for settings, cause in [
                (["Mesh/Highest frequency=-1"], "positive"),
                (["Mesh/Highest frequency=1e12"], "same units"),
                (["Mesh/Highest frequency=1e6"], "GB of memory"),
                (["Mesh/Phase error=0.1"], "write 0.001"),
                (["Discretization/Precision=single", "Time/Method=ssprk33"], "needs Time/Method"),
                (["Discretization/Stabilization=pairwise", LEAPFROG], "patch stabilization")]:
            self.assertIn(cause, self.wave(self.room, *settings, status=2))
            self.assertFalse(self.out.exists())


class Runs(Test):
    def assert_as_unbroken(self, *settings, tolerance=0):
        unbroken = self.scratch / "unbroken"
        self.wave(EVERYTHING, *settings, out=unbroken)
        for name in ["receivers.csv", "energy.csv"]:
            self.assert_near(self.table(name), self.table(name, unbroken), tolerance)

    def test_later_end(self):
        for settings in [[LEAPFROG, "Receivers/Sample rate=auto"],
                         [LEAPFROG, "Receivers/Sample rate=50", "Discretization/Precision=single"]]:
            self.wave(EVERYTHING, *settings, "Time/End=0.001")
            for end in [0.777, 1.5]:
                self.assertIn("Resuming", self.wave(EVERYTHING, *settings, f"Time/End={end}",
                                                    "--resume"))
            self.assert_as_unbroken(*settings)

    def test_ranks_and_threads(self):
        self.wave(EVERYTHING, LEAPFROG, "Time/End=0.8", ranks=3)
        self.assertIn("Resuming", self.wave(EVERYTHING, LEAPFROG, "--resume", ranks=2, threads=2))
        self.assert_as_unbroken(LEAPFROG, tolerance=1e-11)

    def test_an_interruption(self):
        process = self.launch(EVERYTHING, LEAPFROG, "Time/End=1e5")
        self.wait_for(process, (self.out / "receivers-raw.csv").exists)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), 1)
        reached = self.summary()["time"]["reached"]
        self.assertGreater(self.table()[-1, 0], reached - 0.1)
        end = f"Time/End={reached + 1}"
        self.assertIn("Resuming", self.wave(EVERYTHING, LEAPFROG, end, "--resume"))
        self.assert_as_unbroken(LEAPFROG, end)

    def test_format_2(self):
        # A later release may have another scheme, so the runs agree to the mesh's accuracy.
        case = [HERE / "data" / "format-2.prm", "Time/End=4"]
        self.out.mkdir()
        shutil.copy(HERE / "data" / "format-2.dod", self.out / "checkpoint.dod")
        self.assertIn("Resuming at t = 1.9", self.wave(*case, "--resume"))
        self.wave(*case, out=self.scratch / "unbroken")
        self.assert_near(self.table()[:, 1:], self.table(out=self.scratch / "unbroken")[:, 1:],
                         5e-3)


if __name__ == "__main__":
    unittest.main()
