"""The shipped cases, and the snippets of the pages on running them."""

import os
import re
import shlex
import shutil
import sys
import unittest

from driver import CASES, PROGRAM, ROOT, Test


def snippets(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


class Examples(Test):
    def test_cases(self):
        for case in sorted(CASES.glob("*.prm")):
            with self.subTest(case.name):
                self.wave(case, "--check")
                summary = self.summary()
                self.assertEqual((summary["status"], summary["warnings"]), ("checked", []))
                self.assertEqual({name for name in self.contents() if name[:5] != "check"},
                                 {"summary.json", "parameters.prm"})

    def test_pages(self):
        room, study, *variants = snippets("acoustics.md", "prm")
        self.write("room.prm", room)
        for name in ["classroom.obj", "classroom-materials.csv"]:
            shutil.copy(CASES / name, self.scratch)
        self.write("study.prm", study)
        for variant in variants:
            self.wave(self.write("variant.prm", variant), "--check")

        programs = {"dod-wave": [PROGRAM],
                    "dod-plot": [sys.executable, str(ROOT / "contrib" / "plot.py")],
                    "dod-analyse": [sys.executable, str(ROOT / "contrib" / "analyse.py")]}
        for page in ["acoustics.md", "output.md", "checkpoints.md"]:
            for line in "".join(snippets(page, "sh")).splitlines():
                name, *arguments = shlex.split(line, comments=True)
                self.execute(programs[name] + arguments, cwd=self.scratch)
        self.execute([sys.executable, "-c", *snippets("analysis.md", "python")], cwd=self.scratch,
                     env={**os.environ, "PYTHONPATH": str(ROOT / "contrib")})


if __name__ == "__main__":
    unittest.main()
