"""The rules by which a study turns classified time into outcomes."""

from dataclasses import dataclass

from classifiers.errors import InputError

# A sum of minutes that falls short of a limit by no more than this reaches it.
ROUNDING_MIN = 1e-4


@dataclass(frozen=True)
class Rules:
    """The defaults are NHANES's valid day and visit, the NCI's bout and the WHO's guideline for adults."""

    valid_day_h: float = 10.0
    valid_visit_days: int = 4
    bout_min: float = 10.0
    bout_tolerance_min: float = 2.0
    sedentary_bout_min: float = 30.0
    guideline_min: float = 150.0
    guideline_in_bouts: bool = False

    def check(self) -> None:
        if not 0 <= self.bout_tolerance_min < self.bout_min:
            raise InputError("The tolerance must be shorter than the bout.", field="bout_tolerance_min")
