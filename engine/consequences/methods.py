"""The pairs of a catalogue and a consequence that studies search by, and whose ids they print."""

from difflib import get_close_matches
from typing import NamedTuple

from cases.schema.security import MODES
from engine.consequences.lost_generation import LostGeneration
from engine.consequences.lost_load import LostLoad
from engine.consequences.model import ConsequenceModel
from engine.contingencies.catalogue import Catalogue
from engine.contingencies.fault_modes import FaultModeCatalogue
from engine.contingencies.trees import protection_states
from engine.setup.context import Context


class SearchMethod(NamedTuple):
    catalogue: type[Catalogue]
    consequence: type[ConsequenceModel]


OUT_OF_STEP = SearchMethod(Catalogue, LostGeneration)
FAULT_MODES = SearchMethod(FaultModeCatalogue, LostLoad)


def methods_of_id(context: Context, name: str) -> list[SearchMethod]:
    """The methods that an event id can belong to, going by the word that begins its last part.

    That word is a fault mode or a protection state. It is both only if a study names a state so.
    """
    word = name.split("/", 3)[-1].split("+")[0]
    states = {"always"}.union(*protection_states(context).values())
    (word,) = get_close_matches(word, [*MODES, *states], 1) or ["always"]
    endings = {FAULT_MODES: MODES, OUT_OF_STEP: states}
    return [method for method, words in endings.items() if word in words]
