"""Runs the steps named, or all of them, each in a process that sees the files of those before it."""

import os
import subprocess
import sys
from pathlib import Path

from refits import ROOT, STEPS, outputs_of

data = Path(os.environ.get("ALTIMETRY_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
if not data.is_dir():
    sys.exit(f"The fits need the real files, and there is no folder {data}. Set ALTIMETRY_TEST_DATA.")
if unknown := set(sys.argv[1:]) - set(STEPS):
    sys.exit(f"No step is named {', '.join(unknown)}. The steps are: {', '.join(STEPS)}.")
if len(sys.argv) != 2:
    for step in sys.argv[1:] or STEPS:
        subprocess.run([sys.executable, "-m", "refits", step], check=True)
else:
    for name, text in outputs_of(sys.argv[1])(data).items():
        path = ROOT / name
        same = path.exists() and path.read_text(encoding="utf-8") == text
        path.write_text(text, encoding="utf-8")
        print(f"{name}: {'as shipped' if same else 'rewritten'}")
