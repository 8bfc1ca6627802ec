"""The choices that a study makes about sleep."""

from dataclasses import dataclass

from classifiers.errors import InputError

OWN_SCORER = "actistudy"
COUNT_SCORERS = ("cole-kripke", "sadeh", "oakley")
SCORERS = (OWN_SCORER, "van-hees", *COUNT_SCORERS)
DETECTORS = ("recommended", "ggir", "tudor-locke")


@dataclass(frozen=True)
class SleepRules:
    """The defaults are our recommended rules.

    scorer: tells sleep from waking in each epoch. detector: finds the periods of sleep.
    shortest_night_min: a shorter period is a nap. The default is Tudor-Locke's.
    night_worn_share: how much of a valid night was recorded and worn.
    """

    scorer: str = OWN_SCORER
    detector: str = "recommended"
    shortest_night_min: float = 160.0
    shortest_nap_min: float = 30.0
    naps: bool = True
    night_worn_share: float = 0.8

    def check(self) -> None:
        for name, choices in (("scorer", SCORERS), ("detector", DETECTORS)):
            if getattr(self, name) not in choices:
                raise InputError(f"{name}: Choose one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        if not 0 < self.shortest_night_min <= 720:
            raise InputError(
                "shortest_night_min: The shortest night must be above 0 and at most 720 minutes."
            )
        if not 0 < self.shortest_nap_min <= self.shortest_night_min:
            raise InputError(
                "The shortest nap must be above 0, and no longer than a night.", field="shortest_nap_min"
            )
        if not 0 <= self.night_worn_share <= 1:
            raise InputError("night_worn_share: The share must lie between 0 and 1.")


GGIR_SLEEP = SleepRules(scorer="van-hees", detector="ggir", naps=False)
