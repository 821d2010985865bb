"""New variables, computed from the records that a merge keeps."""

import abc
from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from altimetry.base.settings import Tunable
from altimetry.core.track import Track
from altimetry.core.variable import Variable


class Derivation(Tunable, abc.ABC):
    """The last step of stage 2. Add an instance to a Mission's ``derivations``.

    Its class attributes are settings, which the daily file records. ``needs`` names the
    product's fields that it reads beyond the variables of the daily file.

    Examples
    --------
    >>> class Energy(Derivation):
    ...     gives = (Variable("energy", "wave energy density", units="J m-2"),)
    ...     def apply(self, track):
    ...         return {"energy": 1025 * 9.81 * track.get("swhcor") ** 2 / 16}
    """

    needs: Sequence[str] = ()
    gives: Sequence[Variable] = ()

    @abc.abstractmethod
    def apply(self, track: Track) -> Mapping[str, ArrayLike]:
        """An array for each variable in ``gives``, by name.

        The track holds one product version's kept records of one day, in the order of time. It
        has ``swhcor``, ``sigma0_cal``, ``wind_speed_cor`` and what earlier derivations gave.
        """
