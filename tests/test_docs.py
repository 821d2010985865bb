"""Every example in the manual runs, in a folder that holds the demo.

A block whose first line is a comment naming a file is saved under that name. Other ``sh`` and
``python`` blocks are run. What they install goes into a throwaway environment.
"""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import altimetry
import altimetry.testing

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: These set up the checkout. They are what CI itself runs, and what tests/test_install.py tries.
SET_UP = ("make ", 'pip install ".[')


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def environment(folder):
    venv.create(folder, with_pip=False, symlinks=True)
    packages = sysconfig.get_path("purelib", vars={"base": folder})
    Path(packages, "outer.pth").write_text(f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})\n")
    for name in ("pip", "pytest", "altimetry"):
        (folder / "bin" / name).write_text(
            f'#!/bin/sh\nexec {shlex.quote(str(folder / "bin/python"))} -m {name} "$@"\n'
        )
        (folder / "bin" / name).chmod(0o755)
    # Slurm's own commands: the job runs here, on the loopback address.
    (folder / "bin/sbatch").write_text(
        '#!/bin/sh\nsetsid bash -c "$(cat "$1")" >/dev/null 2>&1 &\necho "Submitted batch job $!"\n'
    )
    (folder / "bin/scancel").write_text('#!/bin/sh\nkill -TERM "-$1" 2>/dev/null\nexit 0\n')
    for name in ("sbatch", "scancel"):
        (folder / "bin" / name).chmod(0o755)
    return {**os.environ, "PATH": f"{folder / 'bin'}:{os.environ['PATH']}", "NETWORK": "lo"}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(kind != "text" for kind, _ in blocks(page))], ids=lambda page: page.name
)
def test_examples(page, demo, tmp_path):
    env, folder, output = environment(tmp_path / "env"), tmp_path / "work", ""
    folder.mkdir()
    (folder / "demo").symlink_to(demo.archive.parent)
    for kind, text in blocks(page):
        if named := re.match(r"# (\S+\.(?:py|toml))\n", text):
            (folder / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / named[1]).write_text(text, encoding="utf-8")
        elif kind != "text":
            (folder / "example").write_text(
                "\n".join(line for line in text.splitlines() if not line.startswith(SET_UP))
            )
            program = {"sh": ["bash", "-e"], "python": ["python"]}[kind]
            done = subprocess.run(
                [*program, "example"], cwd=folder, env=env, capture_output=True, text=True, timeout=90
            )
            assert done.returncode == 0, text + done.stdout + done.stderr
            output += done.stdout
    if page.name == "plugins.md":
        assert re.search(r"wavesat +100 +Ku +altimetry-wavesat", output)
        assert "9 passed" in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                re.sub(r"\W+", "-", title.lower())
                for title in re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
            ]


def test_every_public_name_is_listed_and_exists():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for module in (altimetry, altimetry.testing):
        assert [name for name in module.__all__ if not re.search(rf"\b{name}\b", text) and name != "__version__"] == []
        assert all(getattr(module, name) for name in module.__all__)


def test_help_loads_no_heavy_library():
    code = "import sys; from altimetry.cli import run; run(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
