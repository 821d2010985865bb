"""Screen, calibrate, merge and validate satellite altimeter wave heights.

The names in ``__all__``, with those of ``altimetry.missions`` and ``altimetry.testing``,
are the public API. Each is imported when it is first used.
"""

import logging
import pkgutil
from typing import TYPE_CHECKING

from altimetry._version import __version__
from altimetry.base.extras import load as _load

# CNES publishes altimetry.io and altimetry.search as parts of a namespace package.
__path__ = pkgutil.extend_path(__path__, __name__)

logging.getLogger(__name__).addHandler(logging.NullHandler())

if TYPE_CHECKING:
    from altimetry.analysis.buoyfiles import read_buoys
    from altimetry.analysis.fit.backscatter import fit_sigma0_bias, fit_wind
    from altimetry.analysis.fit.result import Fit
    from altimetry.analysis.fit.rms_threshold import fit_rms_threshold
    from altimetry.analysis.fit.swh import fit_drift, fit_swh
    from altimetry.analysis.gridding import grid
    from altimetry.analysis.monitor.monitoring import Monitoring, monitor
    from altimetry.analysis.site.climate import Climate, climate
    from altimetry.analysis.site.explanation import Explanation, explain
    from altimetry.analysis.validate.altimeters import validate_crossovers, validate_tandem
    from altimetry.analysis.validate.buoys import validate_buoys
    from altimetry.analysis.validate.model import validate_model
    from altimetry.analysis.validate.validation import Validation
    from altimetry.archive.folder import Archive
    from altimetry.archive.records import Records
    from altimetry.archive.verification import verify
    from altimetry.base.errors import (
        AltimetryError,
        ArchiveError,
        CalibrationError,
        InputError,
        MissingExtraError,
        PluginError,
        UsageError,
    )
    from altimetry.coefficients.rms import RmsCurve
    from altimetry.coefficients.sets import CalibrationSet
    from altimetry.core.calibration import Calibrated, Calibration
    from altimetry.core.filters import DifferenceFilter, Filter, WindowFilter
    from altimetry.core.ledger import Ledger, Verdict
    from altimetry.core.mission import Mission
    from altimetry.core.orbit import Orbit, Phase
    from altimetry.core.reader import NetcdfReader, Reader
    from altimetry.core.rules import OneOf, Rule, Within, ocean_rules
    from altimetry.core.screen import QualityScreen
    from altimetry.core.track import Track
    from altimetry.files.inputs import InputFile
    from altimetry.hooks import hookimpl
    from altimetry.merging.merger import Merger
    from altimetry.merging.summary import Summary
    from altimetry.report.page import figures, write_report
    from altimetry.sources.source import Source
    from altimetry.workflows.demonstration import demo
    from altimetry.workflows.extraction import extract
    from altimetry.workflows.inspection import inspect
    from altimetry.workflows.listing import get_calibration, get_mission, list_calibrations, list_missions
    from altimetry.workflows.reporting import make_report
    from altimetry.workflows.steps import calibrate, find_outliers, read, screen

_HOMES = {
    "analysis.buoyfiles": "read_buoys",
    "analysis.site.explanation": "Explanation explain",
    "analysis.fit.backscatter": "fit_sigma0_bias fit_wind",
    "analysis.fit.result": "Fit",
    "analysis.fit.rms_threshold": "fit_rms_threshold",
    "analysis.fit.swh": "fit_drift fit_swh",
    "analysis.gridding": "grid",
    "analysis.monitor.monitoring": "Monitoring monitor",
    "analysis.site.climate": "Climate climate",
    "analysis.validate.altimeters": "validate_crossovers validate_tandem",
    "analysis.validate.buoys": "validate_buoys",
    "analysis.validate.model": "validate_model",
    "analysis.validate.validation": "Validation",
    "archive.folder": "Archive",
    "archive.records": "Records",
    "core.calibration": "Calibrated Calibration",
    "base.errors": "AltimetryError ArchiveError CalibrationError InputError MissingExtraError PluginError UsageError",
    "core.filters": "DifferenceFilter Filter WindowFilter",
    "files.inputs": "InputFile",
    "core.ledger": "Ledger Verdict",
    "core.mission": "Mission",
    "core.orbit": "Orbit Phase",
    "core.reader": "NetcdfReader Reader",
    "coefficients.rms": "RmsCurve",
    "core.rules": "OneOf Rule Within ocean_rules",
    "core.screen": "QualityScreen",
    "coefficients.sets": "CalibrationSet",
    "core.track": "Track",
    "hooks": "hookimpl",
    "merging.merger": "Merger",
    "sources.source": "Source",
    "merging.summary": "Summary",
    "archive.verification": "verify",
    "report.page": "figures write_report",
    "workflows.demonstration": "demo",
    "workflows.extraction": "extract",
    "workflows.inspection": "inspect",
    "workflows.listing": "get_calibration get_mission list_calibrations list_missions",
    "workflows.reporting": "make_report",
    "workflows.steps": "calibrate find_outliers read screen",
}

__all__ = [
    "AltimetryError",
    "Archive",
    "ArchiveError",
    "Calibrated",
    "Calibration",
    "CalibrationError",
    "CalibrationSet",
    "Climate",
    "DifferenceFilter",
    "Explanation",
    "Filter",
    "Fit",
    "InputError",
    "InputFile",
    "Ledger",
    "Merger",
    "MissingExtraError",
    "Mission",
    "Monitoring",
    "NetcdfReader",
    "OneOf",
    "Orbit",
    "Phase",
    "PluginError",
    "QualityScreen",
    "Reader",
    "Records",
    "RmsCurve",
    "Rule",
    "Source",
    "Summary",
    "Track",
    "UsageError",
    "Validation",
    "Verdict",
    "WindowFilter",
    "Within",
    "__version__",
    "calibrate",
    "climate",
    "demo",
    "explain",
    "extract",
    "figures",
    "find_outliers",
    "fit_drift",
    "fit_rms_threshold",
    "fit_sigma0_bias",
    "fit_swh",
    "fit_wind",
    "get_calibration",
    "get_mission",
    "grid",
    "hookimpl",
    "inspect",
    "list_calibrations",
    "list_missions",
    "make_report",
    "monitor",
    "ocean_rules",
    "read",
    "read_buoys",
    "screen",
    "validate_buoys",
    "validate_crossovers",
    "validate_model",
    "validate_tandem",
    "verify",
    "write_report",
]

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return _load(f"altimetry.{module}", name)
        raise AttributeError(f"module 'altimetry' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
