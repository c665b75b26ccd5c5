#!/usr/bin/env python3
"""Turns a run of dod-wave into transfer functions, sound and reverberation times."""

import os
import sys
from pathlib import Path

# The package is beside this file, or in an installation below the same prefix.
sys.path.insert(1, str(Path(__file__).resolve().parents[1] / "lib" / "python3" / "dist-packages"))

try:
    from dodwave.analyse import main
except ImportError as missing:
    # The first Python on the path may lack the modules that the system's packages have brought.
    system = "/usr/bin/python3"
    if __name__ == "__main__" and "DOD_PLOT_RETRY" not in os.environ and Path(system).exists():
        os.execve(system, [system, *sys.argv], {**os.environ, "DOD_PLOT_RETRY": "1"})
    sys.exit(f"Error: {sys.executable} lacks {missing.name}. Use a Python that has SciPy.")

if __name__ == "__main__":
    main()
