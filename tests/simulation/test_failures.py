"""Exit statuses, messages, and what a run that fails leaves behind."""

import os
import resource
import unittest

from driver import CASES, EVERYTHING, HERE, PROGRAM, Test
import plot


class Failures(Test):
    def test_command_line(self):
        self.assertIn("--resume", self.execute([PROGRAM, "--help"]).stdout)
        self.assertRegex(self.execute([PROGRAM, "--version"]).stdout, r"^dod-wave \d+\.\d+\.\d+\n$")
        for words, cause in [([], "case file is needed"), (["a.prm", "--res"], "--res"),
                             (["a.prm", "--threads", "0"], "--threads"), (["a.prm"], "a.prm")]:
            self.assertRegex(self.execute([PROGRAM, *words], 2, cwd=self.scratch).stderr,
                             f"^Error: .*{cause}.*\n$")

    def test_bad_json(self):
        for text, cause in [('{"Mesh": {\n"Cells": 8,}}', ":2: This is not valid JSON"),
                            ('{"Mesh": {\n"Cells": 2.5}}', ":2: Mesh/Cells: Expected a whole"),
                            ("", ": The file sets no key")]:
            self.assertRegex(self.wave(self.write("case.json", text), status=2),
                             f"^Error: .*case.json{cause}.*\n$")
            self.assertFalse(self.out.exists())

    def test_units_warning(self):
        # The outline covers the whole box, so the mesh is valid.
        outline = self.scratch / "millimetres.csv"
        outline.write_text("-500,-500\n500,-500\n500,500\n-500,500\n", encoding="utf-8")
        words = self.command(CASES / "disc.prm", "--check", "--quiet", "Mesh/Cells=4",
                             f'Geometry/Domain=file("{outline}")')
        self.assertRegex(self.execute(words).stderr, "^Warning: .*millimetres.csv.*unit")

    def test_bad_input_leaves_results_alone(self):
        self.wave(EVERYTHING)
        before = self.contents()
        for setting, cause in [
            ("Mesh/Cels=4", "Cells"),
            ("Boundaries/Named=foam: rigid", "--set.*: .*foam.*felt"),
            ("Receivers/Points=0.45, 0.52", "--set.*receiver \"p1\".*outside the fluid"),
            ("Sources/Points=0.1, 0.1; 0.45, 0.52", "--set.*Source 2.*outside the fluid"),
            ("Geometry/Domain=wall(halfspace(0.1, 1, 0.9), \"felt\")", "--set.*periodic"),
            ('Sources/Signal=expression("sin(t)/t")', "--set.*NaN at t = 0"),
            ('Sources/Plane wave signal=expression("sqrt(t)")', "--set.*NaN at t = -"),
            ("Initial condition/Function expression=sqrt(x - 1); 0; 0", "sqrt"),
            ("Exact solution/Function expression=sqrt(1 - t); 0; 0", "sqrt"),
            ("Discretization/Stabilization=pairwise", "pairwise"),
            ("Boundaries/Box=rigid", "enters through the side x_min"),
            ("Mesh/Cells=3000000", "GB of memory"),
            ("Time/End=1e14", "limit"),
        ]:
            with self.subTest(setting):
                self.assertRegex(self.wave(EVERYTHING, setting, "--quiet", status=2),
                                 f"^(Warning.*\n)*Error: .*({cause}).*\n$")
                self.assertEqual(self.contents(), before)

    def test_sizes_out_of_reach(self):
        # The address space is capped, so that the machine's memory does not decide.
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))

        many = "Receivers/Points=" + "0.1, 0.1;" * 5000
        for settings, cause in [
            (["Receivers/Sample rate=9e10", "Time/End=0.01"], "Sample rate: .*per time step"),
            ([many, "Receivers/Sample rate=5e7"], "Sample rate: The traces need .* GB"),
            ([many, "Receivers/Sample rate=1000", "Receivers/WAV=true", "Time/End=200"],
             "Sample rate: The traces need .* GB"),
            (["Mesh/Cells=40000", "Geometry/Domain=ball(0.5, 0.5, 1e-4)"], "hold no fluid"),
        ]:
            with self.subTest(settings[-1]):
                words = self.command(HERE / "data" / "standing.prm", *settings, "--check")
                self.assertRegex(self.execute(words, 2, preexec_fn=cap).stderr,
                                 f"^Error: .*{cause}.*\n$")
                self.assertFalse(self.out.exists())

    def test_one_message_under_mpi(self):
        # The NaN is on one rank alone.
        for setting, status in [
            ("Mesh/Cels=4", 2),
            ("Initial condition/Function expression=sqrt(x + y - 0.1); 0; 0", 2),
            ("Time/Courant number=3", 1),
        ]:
            self.assertEqual(self.wave(EVERYTHING, setting, status=status, ranks=3).count("Error:"),
                             1)

    def test_pole_that_only_a_receiver_meets(self):
        log = self.wave(EVERYTHING, "Receivers/Points=0.1, 0.1", "Receivers/Sample rate=10",
                        'Sources/Plane wave signal=expression("sqrt(abs(t - 0.2) - 1e-12)")',
                        status=1, ranks=2)
        self.assertEqual(log.count("Error:"), 1)
        self.assertIn("NaN at t = 0.2", log)
        self.assertEqual(self.summary()["status"], "failed")

    def test_unstable_run(self):
        log = self.wave(CASES / "channel.prm", "Discretization/Stabilization=none",
                        "Time/Courant number=0.05", "Mesh/Cells=20", status=1)
        self.assertIn("Error: The run is unstable", log)
        self.assertEqual(self.summary()["status"], "failed")

    def test_unwritable_folder(self):
        folders = [self.write("file", "text") / "out", self.scratch / "taken"]
        (self.scratch / "taken" / "energy.csv").mkdir(parents=True)
        if os.geteuid() != 0:
            (self.scratch / "locked").mkdir(mode=0o500)
            folders.append(self.scratch / "locked" / "out")
        for folder in folders:
            self.assertRegex(self.wave(EVERYTHING, out=folder, status=2),
                             "^Error: The output folder .* cannot be written")

    def test_folder_in_use(self):
        process = self.launch(EVERYTHING, "Time/End=1e4")
        self.wait_for(process, (self.out / "energy.csv").exists)
        self.assertIn("another run is using it", self.wave(EVERYTHING, status=2))

    def test_other_files_stay(self):
        case = self.write("parameters.prm", EVERYTHING.read_text())
        self.assertIn("would write over", self.wave(case, out=self.scratch, status=2))
        case.rename(self.scratch / "case.prm")
        self.write("receivers.csv", "x,y\n0.1,0.1\n")
        self.assertIn("would write over its input",
                      self.wave(self.scratch / "case.prm", "Receivers/File=receivers.csv",
                                out=self.scratch, status=2))
        self.assertEqual(self.contents(self.scratch),
                         {"case.prm": EVERYTHING.read_bytes(), "receivers.csv": b"x,y\n0.1,0.1\n"})

    def test_included_and_foreign_files_stay(self):
        self.wave(EVERYTHING, "Time/End=0.1")
        before = self.contents()
        case = self.write("case.prm", "include out/parameters.prm\nset Time/End = 0.2")
        self.assertIn("would write over its input", self.wave(case, status=2))
        self.assertEqual(self.contents(), before)
        self.write("out/solution-notes.txt", "mine")
        self.wave(EVERYTHING, "Time/End=0.1", "Output/Snapshots=1")
        self.assertEqual(self.contents()["solution-notes.txt"], b"mine")

    def test_no_space_on_one_rank(self):
        self.wave(EVERYTHING, "Time/End=0.1", ranks=2)
        before = self.contents()["checkpoint.dod"]
        (self.out / "solution-0000.1.vtu.dod-draft").symlink_to("/dev/full")
        log = self.wave(EVERYTHING, "Output/Snapshots=9", "--resume", status=1, ranks=2)
        self.assertEqual(log.count("Error:"), 1)
        self.assertIn("No space left on device", log)
        self.assertEqual(self.contents()["checkpoint.dod"], before)

    def test_full_disk(self):
        case = [EVERYTHING, "Receivers/Sample rate=2000"]
        self.wave(*case, "Time/End=0.3", "Output/Snapshots=1")
        before = self.contents()
        self.wave(*case, "Time/End=4", out=self.scratch / "unbroken")

        # Room for no snapshot, for no checkpoint, and for a part of the traces.
        for size, settings, name in [
            (len(before["solution-0001.vtu"]) // 2, ["Output/Snapshots=100"], ""),
            (len(before["checkpoint.dod"]), ["Output/Checkpoint interval=1e-9"], "checkpoint.dod"),
            (200000, ["Output/Checkpoint interval=0"], "receivers.csv"),
        ]:
            log = self.execute(
                self.command(*case, "Time/End=4", "--resume", *settings), 1,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))).stderr
            self.assertRegex(log, f"Error: Cannot write .*{name}.*: File too large")
            after = self.contents()
            self.assertEqual(after.keys(), before.keys())
            self.assertEqual(after["checkpoint.dod"], before["checkpoint.dod"])
            self.assertTrue(after["receivers.csv"].endswith(b"\n"))
            self.assertEqual(self.summary()["status"], "failed")
            for _, path in plot.list_snapshots(self.out):
                plot.read_snapshot(path)

        self.wave(*case, "Time/End=4", "--resume")
        self.assertEqual(self.contents()["receivers.csv"],
                         self.contents(self.scratch / "unbroken")["receivers.csv"])


if __name__ == "__main__":
    unittest.main()
