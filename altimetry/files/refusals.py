"""The cause and the remedy of whatever went wrong while an input was open."""

import errno
import traceback

from altimetry.base.errors import AltimetryError, TooLargeError, describe

FETCH_AGAIN = "Download it again, or move it out of the way."
SPLIT_IT = "Check that it is the right file, or split it into smaller ones."
CHECK_PATH = "Check the path and its permissions."
AS_ISSUED = "Check that it is the right kind of file, with the variables and the layout that its maker gave it."

#: The modules that turn bytes into values. They raise anything on damaged bytes.
_DECODERS = ("altimetry.files.netcdf", "altimetry.files.packed", "altimetry.files.zips", "h5py", "netCDF4")


def _modules(error: Exception) -> list[str]:
    return [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_tb(error.__traceback__)]


def in_decoding(error: Exception) -> bool:
    return any(name.startswith(_DECODERS) for name in _modules(error))


def _about_content(error: Exception) -> bool:
    """Our code raises a ValueError at values that make no sense. Only the netCDF-3 parser does so at bytes."""
    last = _modules(error)[-1]
    return type(error) is ValueError and last.startswith("altimetry.") and last != "altimetry.files.netcdf3"


def stated(error: Exception) -> tuple[str, str] | None:
    """The cause and remedy of an error that tells them itself."""
    if hasattr(error, "cause") and hasattr(error, "remedy"):
        return error.cause, error.remedy
    if isinstance(error, TooLargeError):
        return str(error), SPLIT_IT
    if isinstance(error, MemoryError):
        return "there was not enough memory to read it", "Use fewer workers, or split it into smaller files."
    return None


def explain(error: Exception) -> tuple[str, str]:
    """The cause and the remedy of any error that has been raised."""
    if told := stated(error):
        return told
    if isinstance(error, AltimetryError):
        cause, _, remedy = str(error).partition(". ")
        return cause, remedy or AS_ISSUED
    if isinstance(error, FileNotFoundError | PermissionError | NotADirectoryError):
        return describe(error), CHECK_PATH
    # netCDF's own codes are negative, and a damaged offset gives EINVAL.
    if isinstance(error, OSError) and (error.errno or 0) > 0 and error.errno != errno.EINVAL:
        return f"the system failed to read it: {describe(error)}", "Check the path and the disks, and try again."
    if _about_content(error):
        return describe(error), AS_ISSUED
    if in_decoding(error):
        return f"it cannot be read: {describe(error)}", FETCH_AGAIN
    return (
        f"altimetry failed on it, in {_modules(error)[-1]}, with {type(error).__name__}: {describe(error)}",
        "This is a bug in altimetry, which should read the file or say what is wrong with it. Please report it.",
    )
