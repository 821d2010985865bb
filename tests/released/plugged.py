"""Running the released plugins as installed packages, ahead of any newer copy."""

import os
import subprocess
import sys
from pathlib import Path

PLUGINS = Path(__file__).with_name("plugins")
NAMES = ("wavesat", "sentinel3", "sentinel6")


def python(folder, *arguments):
    """Run Python in a folder, where each released plugin has its entry point."""
    for name in NAMES:
        record = folder / "site" / f"altimetry_{name}-1.0.dist-info"
        record.mkdir(parents=True, exist_ok=True)
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: altimetry-{name}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(f"[altimetry]\n{name} = altimetry_{name}\n")
    path = [str(folder / "site"), str(PLUGINS), *filter(None, [os.environ.get("PYTHONPATH")])]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(path), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def merge(folder, inputs):
    return python(folder, "-m", "altimetry", "merge", inputs, "-o", "plugged", "--calibration", "standard-v1")
