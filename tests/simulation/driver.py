"""What the tests that start dod-wave share."""

import json
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
CASES = ROOT / "applications" / "cases"
PROGRAM = os.environ.get("DOD_WAVE", str(ROOT / "build" / "dod-wave"))
sys.path[:0] = [str(ROOT / "contrib"), str(ROOT / "applications" / "benchmarks")]

# Patches, split cells, a periodic direction, the layer, sources and a plane wave.
EVERYTHING = HERE / "data" / "everything.prm"


class Test(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="dod té ")
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)
        self.out = self.scratch / "out"

    def command(self, case, *arguments, out=None, ranks=1, threads=1):
        """An argument of the form Key=value stands for --set."""
        words = [PROGRAM, str(case), "--output", str(out or self.out), "--threads", str(threads)]
        for argument in arguments:
            words += [argument] if argument.startswith("--") else ["--set", argument]
        launcher = [os.environ.get("DOD_MPIEXEC", "mpirun"), "-n", str(ranks)]
        return launcher + words if ranks > 1 else words

    def execute(self, words, status=0, **options):
        result = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=900,
                                **options)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def wave(self, *arguments, status=0, **options):
        """Runs dod-wave, and returns what it has logged."""
        return self.execute(self.command(*arguments, **options), status).stderr

    def launch(self, *arguments, **options):
        process = subprocess.Popen(self.command(*arguments, "--quiet", **options),
                                   stderr=subprocess.PIPE, encoding="utf-8")
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, process, condition):
        while not condition():
            if process.poll() is not None:
                self.fail("The run has ended: " + process.stderr.read())
            time.sleep(0.005)

    def write(self, name, text):
        (self.scratch / name).write_text(text, "utf-8")
        return self.scratch / name

    def summary(self, out=None):
        return json.loads(((out or self.out) / "summary.json").read_text("utf-8"))

    def table(self, name="receivers.csv", out=None):
        return np.loadtxt((out or self.out) / name, delimiter=",", skiprows=1, ndmin=2)

    def contents(self, out=None):
        return {path.name: path.read_bytes() for path in (out or self.out).iterdir()}

    def assert_near(self, values, expected, tolerance):
        """Relative to the largest expected value."""
        self.assertEqual(np.shape(values), np.shape(expected))
        error = np.abs(np.subtract(values, expected)).max() / np.abs(expected).max()
        if "DOD_TEST_VERBOSE" in os.environ:
            print(f"  {self.id()}: {error:.3g} (at most {tolerance})", file=sys.stderr)
        self.assertLessEqual(error, tolerance)
