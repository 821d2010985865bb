"""What to tell the user about a file that no reader takes, or a mission that nobody provides."""

import re

from altimetry.base.errors import InputError
from altimetry.base.names import canonical
from altimetry.files.inputs import InputFile

#: The distributions of this project's plugins, by the missions that they provide.
DISTRIBUTIONS = {
    "sentinel3a": "altimetry-sentinel3",
    "sentinel3b": "altimetry-sentinel3",
    "sentinel6a": "altimetry-sentinel6",
}


def how_to_get(mission: str) -> str:
    if name := DISTRIBUTIONS.get(mission):
        return f"Install {name}: in the source tree, run 'pip install ./plugins/{name}'."
    return "A plugin can add it: see docs/plugins.md."


def unknown_mission(file: InputFile, mission: str) -> InputError:
    return file.error(f"it holds the mission '{mission}', which is not registered", how_to_get(mission))


def unknown_format(file: InputFile) -> InputError:
    if re.search(rb"<(!doctype\s+html|html|head|body)", file.head, re.IGNORECASE):
        return file.error(
            "it is a web page, not data", "The download probably met a login page: sign in and fetch it again."
        )
    if file.head.startswith(b"PK\x03\x04") or file.head[257:262] == b"ustar":
        return file.error("it is a zip or tar archive", "Unpack it, and give the files in it.")
    if file.head.startswith(b"version https://git-lfs"):
        return file.error("it is a Git LFS pointer, not data", "Fetch the data with 'git lfs pull'.")
    if file.attribute("software_version").startswith("altimetry"):
        return file.error(
            "it is one of altimetry's own outputs", "Give the agency's files, or the archive's top folder alone."
        )
    if (mission := canonical(file.attribute("mission_name"))) in DISTRIBUTIONS:
        return file.error(
            f"it is a {file.attribute('mission_name')} product that no installed reader takes", how_to_get(mission)
        )
    kind = "a netCDF file, but of no" if file.is_netcdf else "no"
    remedy = "docs/missions.md lists the products that are read, and a plugin can add another."
    return file.error(f"it is {kind} altimeter product that a reader knows", remedy)
