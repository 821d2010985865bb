"""The built-in satellites. Subclass any of these to change how one is treated.

"The paper" is Queffeulou and Croizé-Fillon (2014). Orbit phases follow the parameters
of the Radar Altimeter Database System (RADS).
"""

from altimetry.missions.cryosat import Cryosat2, Cryosat2Calibration, Cryosat2Filter, Cryosat2Screen
from altimetry.missions.envisat import Envisat, EnvisatCalibration, EnvisatFilter, EnvisatScreen
from altimetry.missions.ers import (
    Ers1,
    Ers1Calibration,
    Ers1Filter,
    Ers1Screen,
    Ers2,
    Ers2Calibration,
    Ers2Filter,
    Ers2Screen,
)
from altimetry.missions.gfo import Gfo, GfoCalibration, GfoFilter, GfoScreen
from altimetry.missions.jason import (
    Jason1,
    Jason1Calibration,
    Jason1Filter,
    Jason1Screen,
    Jason2,
    Jason2Calibration,
    Jason2Filter,
    Jason2Screen,
    Jason3,
    Jason3Calibration,
    Jason3Filter,
    Jason3Screen,
)
from altimetry.missions.saral import Saral, SaralCalibration, SaralFilter, SaralScreen
from altimetry.missions.topex import (
    Poseidon,
    PoseidonCalibration,
    PoseidonFilter,
    PoseidonScreen,
    Topex,
    TopexCalibration,
    TopexFilter,
    TopexScreen,
)

__all__ = [
    "Cryosat2",
    "Cryosat2Calibration",
    "Cryosat2Filter",
    "Cryosat2Screen",
    "Envisat",
    "EnvisatCalibration",
    "EnvisatFilter",
    "EnvisatScreen",
    "Ers1",
    "Ers1Calibration",
    "Ers1Filter",
    "Ers1Screen",
    "Ers2",
    "Ers2Calibration",
    "Ers2Filter",
    "Ers2Screen",
    "Gfo",
    "GfoCalibration",
    "GfoFilter",
    "GfoScreen",
    "Jason1",
    "Jason1Calibration",
    "Jason1Filter",
    "Jason1Screen",
    "Jason2",
    "Jason2Calibration",
    "Jason2Filter",
    "Jason2Screen",
    "Jason3",
    "Jason3Calibration",
    "Jason3Filter",
    "Jason3Screen",
    "Poseidon",
    "PoseidonCalibration",
    "PoseidonFilter",
    "PoseidonScreen",
    "Saral",
    "SaralCalibration",
    "SaralFilter",
    "SaralScreen",
    "Topex",
    "TopexCalibration",
    "TopexFilter",
    "TopexScreen",
]
