"""The files of a run, against exact solutions in physical units."""

import struct
import unittest

import numpy as np

from driver import CASES, EVERYTHING, HERE, Test
import plot

STANDING = HERE / "data" / "standing.prm"
C, DENSITY = 340, 1.25
OMEGA = C * np.pi * np.sqrt(1.25)


def standing_wave(x, y, t):
    a, b, speed = np.pi * x / 2, np.pi * y, 3 * np.pi * np.sin(OMEGA * t) / (DENSITY * OMEGA)
    return (3 * np.cos(OMEGA * t) * np.cos(a) * np.cos(b),
            speed * np.sin(a) * np.cos(b) / 2, speed * np.cos(a) * np.sin(b))


def standing_traces(t):
    return np.stack([standing_wave(0.3, 0.2, t)[0], standing_wave(2, 0.9, t)[0]], 1)


def measure(snapshot):
    corners = snapshot.points[snapshot.simplices]
    dim = corners.shape[1] - 1
    sides = (corners[:, 1:] - corners[:, :1])[:, :, :dim]
    return np.abs(np.linalg.det(sides)).sum() / (2 if dim == 2 else 6)


class Output(Test):
    def test_summary_and_energy(self):
        self.wave(STANDING)
        summary = self.summary()
        for group, keys in {
            "mesh": "cells cut_cells stabilized_cells dofs min_volume_fraction volume wall_measure",
            "time": "method step steps end courant uncut_courant_limit",
            "energy": "initial final",
            "errors": "l2 linf filtered_linf",
            "performance": "setup_seconds stepping_seconds stages dofs_per_second "
                           "peak_memory_bytes threads ranks",
        }.items():
            self.assertLessEqual(set(keys.split()), set(summary[group]))
        mesh, time, speed = summary["mesh"], summary["time"], summary["performance"]
        hx, hy = 2.17 / 16, 1.13 / 8
        self.assertEqual((summary["status"], summary["warnings"]), ("finished", []))
        self.assertEqual((mesh["cells"], mesh["cut_cells"], mesh["dofs"]), (128, 44, 128 * 45))
        self.assert_near([mesh["volume"], mesh["wall_measure"]], [2, 6], 1e-13)
        self.assert_near(mesh["min_volume_fraction"], (1 - 0.1 / hx) * (1 - 0.1 / hy), 1e-12)
        self.assert_near(time["courant"], C * time["step"] / hx, 1e-14)
        self.assertEqual(time["steps"], np.ceil(0.005 / time["step"]))
        self.assertEqual((time["method"], speed["stages"]), ("ssprk104", 10 * time["steps"]))
        self.assert_near(speed["dofs_per_second"] * speed["stepping_seconds"],
                         mesh["dofs"] * speed["stages"], 1e-14)

        exact = 9 * (2 / 4) / (2 * DENSITY * C**2)
        energy = self.table("energy.csv")
        self.assertEqual(list(energy[[0, -1], 0]), [0, 0.005])
        self.assertEqual(list(energy[[0, -1], 1]), list(summary["energy"].values()))
        self.assert_near(energy[:, 1], np.full(time["steps"] + 1, exact), 1e-5)

        # The reported errors are those of p and of v.
        self.wave(STANDING, "Time/End=1e-9", "Exact solution/Function expression=2; 3; -4",
                  "Initial condition/Function expression=0; 0; 0")
        errors = self.summary()["errors"]
        self.assert_near(errors["l2"], np.sqrt(2) * np.array([2, 3, 4]), 1e-13)
        self.assert_near(errors["linf"], [2, 3, 4], 1e-13)
        self.assertEqual(errors["filtered_linf"][0]["threshold"], 0.5)
        self.assert_near(errors["filtered_linf"][0]["value"], 4, 1e-13)

    def test_resampled_traces_keep_the_accuracy(self):
        self.wave(STANDING)
        rows = self.table()
        self.assert_near(rows[:, 1:], standing_traces(rows[:, 0]), 2e-5)
        error = np.abs(rows[:, 1:] - standing_traces(rows[:, 0])).max()
        for rate in [1000, 96000]:
            self.wave(STANDING, f"Receivers/Sample rate={rate}")
            rows = self.table()
            self.assertEqual(list(rows[:, 0]), [k / rate for k in range(rate // 200 + 1)])
            self.assertLess(np.abs(rows[:, 1:] - standing_traces(rows[:, 0])).max(), 1.5 * error)

    def test_sound(self):
        self.wave(STANDING, "Receivers/Sample rate=44100", "Receivers/WAV=true")
        sound = (self.out / "receivers.wav").read_bytes()
        self.assertEqual(struct.unpack_from("<4sI4s", sound), (b"RIFF", len(sound) - 8, b"WAVE"))
        self.assertEqual(struct.unpack_from("<HIIHH", sound, sound.index(b"fmt ") + 10),
                         (2, 44100, 8 * 44100, 8, 32))
        samples = np.frombuffer(sound[sound.index(b"data") + 8:], "<f4").reshape(-1, 2)
        self.assert_near(np.abs(samples).max(), 0.9, 1e-6)
        self.assert_near(samples * self.summary()["receivers"]["wav_full_scale"],
                         standing_traces(np.arange(221) / 44100), 2e-5)

    def test_snapshots(self):
        for ranks in [1, 3]:
            self.wave(STANDING, ranks=ranks)
            snapshots = plot.list_snapshots(self.out)
            self.assert_near([time for time, _ in snapshots], [0, 0.0025, 0.005], 0.02)
            time, path = snapshots[-1]
            self.assertEqual(path.suffix, ".vtu" if ranks == 1 else ".pvtu")
            snapshot = plot.read_snapshot(path)
            p, *v = standing_wave(*snapshot.points.T[:2], time)
            self.assert_near(measure(snapshot), 2, 1e-6)
            self.assert_near(snapshot.pressure, p, 5e-5)
            self.assert_near(snapshot.velocity.T[:2], v, 5e-4)

    def test_snapshots_cover_the_fluid(self):
        # Chords stand for the disc's arcs. The layer is not drawn.
        self.wave(EVERYTHING, "Output/Snapshots=1", "Time/End=0.01")
        self.assert_near(measure(plot.read_snapshot(self.out / "solution-0001.vtu")),
                         1.5 - np.pi * 0.17**2 - 0.6 * 0.008, 1e-3)

    def test_large_snapshot(self):
        self.wave(STANDING, "Mesh/Cells=620, 310", "Discretization/Degree=1", "Time/End=1e-9",
                  "Output/Snapshots=1", "Output/Checkpoint interval=0",
                  "Exact solution/Function expression=",
                  "Initial condition/Function expression=x + 2*y; 0; 0")
        self.assertEqual(len(list(plot.pieces_of(self.out / "solution-0000.vtu"))), 1)
        snapshot = plot.read_snapshot(plot.list_snapshots(self.out)[0][1])
        self.assert_near(measure(snapshot), 2, 1e-6)
        self.assert_near(snapshot.pressure, snapshot.points @ [1, 2, 0], 1e-6)

    def test_rank_without_cells(self):
        self.wave(STANDING, "Mesh/Cells=2, 1", "Output/Snapshots=1", ranks=3)
        parts = list(self.out.glob("solution-0001*.vtu"))
        self.assertEqual({len(list(plot.pieces_of(part))) for part in parts}, {1})
        self.assertEqual((self.out / "solution-0001.pvtu").read_text().count("<Piece"), len(parts))
        self.assert_near(measure(plot.read_snapshot(self.out / "solution-0001.pvtu")), 2, 1e-6)

    def test_muffler(self):
        # The source sends p = density c q / (2 width) each way.
        self.wave(CASES / "muffler.prm", "Output/Snapshots=0")
        t, _, behind, _ = self.table().T
        sent = 1.2 * 343 * np.exp(-(np.pi * (600 * t - 1.5))**2) / (2 * 0.05)
        for frequency in [20, 343 / 2]:
            phase = np.exp(2j * np.pi * frequency * t)
            expected = (1 + (4 - 1 / 4)**2 * np.sin(np.pi * frequency / 343)**2 / 4)**-0.5
            self.assert_near(abs(behind @ phase) / abs(sent @ phase), expected, 0.01)

    def test_caa_cylinder(self):
        # t and the three pressures from the Hankel series. Each trace's peak is among them.
        exact = np.array([
            [6.31, 0.061307, 0.000000, 0.000000],
            [6.70, -0.028589, 0.000000, 0.000000],
            [8.23, 0.007052, 0.054125, 0.000001],
            [8.60, -0.010950, -0.026250, 0.001809],
            [9.00, -0.002848, -0.011334, 0.044437],
            [9.40, -0.001281, 0.004765, -0.016417],
        ])
        self.wave(CASES / "caa-cylinder.prm", "Output/Snapshots=0")
        rows = self.table()[np.rint(100 * exact[:, 0]).astype(int)]
        for column in [1, 2, 3]:
            self.assert_near(rows[:, column], exact[:, column], 3e-3)

    def test_plane_wave(self):
        # A rigid wall at x = 1.3 sends the wave back.
        settings = [EVERYTHING, "Geometry/Domain=halfspace(1, 0, 1.3)", "Sources/Points=",
                    "Boundaries/Named=", "Boundaries/Box=absorbing", "Receivers/Points=0.4, 0.3",
                    "Medium/Speed of sound=2", "Medium/Density=3", "Time/End=3",
                    "Discretization/Degree=3"]
        for field, paths in [("total", [0.4, 2.2]), ("scattered", [2.2])]:
            self.wave(*settings, f"Output/Field={field}")
            t, p = self.table().T
            self.assert_near(
                p, sum(np.exp(-(np.pi * (1.5 * (t - path / 2) - 1.5))**2) for path in paths), 1e-4)

    def test_names_stay_text(self):
        self.write("seats.csv", 'name;x;y\n"=1+1";0.5;0.5\n"a, ""b"" <é>";1;0.5\n')
        self.wave(STANDING, f"Receivers/File={self.scratch / 'seats.csv'}")
        self.assertEqual((self.out / "receivers.csv").read_text("utf-8").split("\n")[0],
                         't,p1,p2,\'=1+1,"a, ""b"" <é>"')

    def test_names_are_unique(self):
        names = ["t", "p1", "a", "a", "a_2", "a", "=1", "'=1"]
        self.write("seats.csv", "name,x,y\n" + "".join(f"{name},1,0.5\n" for name in names))
        self.wave(STANDING, f"Receivers/File={self.scratch / 'seats.csv'}")
        self.assertEqual((self.out / "receivers.csv").read_text("utf-8").split("\n")[0],
                         "t,p1,p2,t_2,p1_2,a,a_3,a_2,a_4,'=1,'=1_2")

    def test_saved_parameters_run_again(self):
        self.wave(EVERYTHING, "Discretization/Degree=1")
        before = self.contents()["receivers.csv"]
        self.wave(self.out / "parameters.prm")
        self.assertEqual(self.contents()["receivers.csv"], before)

    def test_warnings(self):
        self.assertEqual(self.wave(STANDING, "--quiet"), "")
        log = self.wave(STANDING, "--quiet", "Sources/Points=1, 0.5", "Sources/Signal=ricker(5000)",
                        "Receivers/Points=", "Output/Snapshots=0")
        self.assertRegex(log, "(?s)resolves only.*receivers.csv is from an earlier.*solution.pvd")
        self.assertEqual(len(self.summary()["warnings"]), 3)

        self.assertIn("solution-0002.vtu is from an earlier",
                      self.wave(STANDING, "Output/Snapshots=1"))
        self.assertIn("The check replaces summary.json", self.wave(STANDING, "--check"))

        # A ground as a side of the box, and as a wall.
        for level, direction, is_false in [(1, "1, -1", False), (-0.01, "1, 0", False),
                                           (-0.01, "1, -1", True)]:
            log = self.wave(EVERYTHING, "--check", "Mesh/Periodic=",
                            f"Geometry/Domain=halfspace(0, -1, {level})",
                            "Boundaries/Named=y_min: rigid",
                            f"Sources/Plane wave direction={direction}")
            self.assertEqual("false waves" in log, is_false)

    def test_names_stay_text_in_json(self):
        folder = self.scratch / 'a "b" \\ \t é'
        self.wave(STANDING, "--check", "--resume", out=folder)
        self.assertIn(str(folder), self.summary(folder)["warnings"][0])


if __name__ == "__main__":
    unittest.main()
