"""Every measure. One that reads another comes after it."""

from classifiers.outcomes.measures.base import Measure
from classifiers.outcomes.measures.bouts import Bouts
from classifiers.outcomes.measures.classes import Classes
from classifiers.outcomes.measures.composition import Composition
from classifiers.outcomes.measures.counts import Counts
from classifiers.outcomes.measures.distribution import Distribution
from classifiers.outcomes.measures.energy import Energy
from classifiers.outcomes.measures.enmo import Enmo
from classifiers.outcomes.measures.guideline import Guideline
from classifiers.outcomes.measures.intensity import Intensity
from classifiers.outcomes.measures.rhythm import Rhythm
from classifiers.outcomes.measures.sitting import Sitting
from classifiers.outcomes.measures.sleep import Sleep
from classifiers.outcomes.measures.steps import Steps
from classifiers.outcomes.measures.wear import Wear

MEASURES: tuple[type[Measure], ...] = (
    *(Wear, Sleep, Classes, Intensity, Bouts, Energy, Enmo, Counts, Steps),
    *(Composition, Sitting, Distribution, Rhythm, Guideline),
)
COLUMNS = tuple(column for measure in MEASURES for column in measure.columns)
