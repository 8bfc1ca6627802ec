"""Published cut points, and which of them suit a person. docs/cut-points.md gives the sources."""

from dataclasses import dataclass

ADULT_FROM, OLDER_FROM, SCHOOL_AGE_FROM = 18, 70, 5
BY_AGE = "by-age"
# Stands for the vigorous limit of a source that gives none. Nobody reaches it.
NO_LIMIT = 100_000.0


@dataclass(frozen=True)
class Limits:
    """by_site: where light, moderate and vigorous activity begin, in mg of ENMO or in counts a minute.

    ages: of the people whom they were published for. mets: whether our METs hold beside them.
    """

    source: str
    ages: tuple[int, int]
    features: str
    by_site: dict[str, tuple[float, float, float]]
    sensor: str = "ActiGraph"
    window_s: float = 5
    mets: bool = False


_HILDEBRAND = "Hildebrand et al. 2014 and 2017"
PUBLISHED = {
    "hildebrand-adults": Limits(
        _HILDEBRAND, (21, 61), "enmo", {"wrist": (44.8, 100.6, 428.8), "hip": (47.4, 69.1, 258.7)}, mets=True
    ),
    "hildebrand-children": Limits(
        _HILDEBRAND, (7, 11), "enmo", {"wrist": (35.6, 201.4, 707.0), "hip": (63.3, 142.6, 464.6)}, mets=True
    ),
    "hildebrand-adults-geneactiv": Limits(
        _HILDEBRAND,
        (21, 61),
        "enmo",
        {"wrist": (45.8, 93.2, 418.3), "hip": (46.9, 68.7, 266.8)},
        "GENEActiv",
        mets=True,
    ),
    "hildebrand-children-geneactiv": Limits(
        _HILDEBRAND,
        (7, 11),
        "enmo",
        {"wrist": (56.3, 191.6, 695.8), "hip": (64.1, 152.8, 514.3)},
        "GENEActiv",
        mets=True,
    ),
    "migueles-older": Limits(
        "Migueles et al. 2021", (70, 120), "enmo", {"wrist": (18, 60, NO_LIMIT), "hip": (7, 14, NO_LIMIT)}
    ),
    "freedson-adults": Limits(
        "Freedson et al. 1998", (18, 69), "counts", {"hip": (100, 1952, 5725)}, window_s=60, mets=True
    ),
    "troiano-adults": Limits(
        "Troiano et al. 2008", (18, 120), "counts", {"hip": (100, 2020, 5999)}, window_s=60, mets=True
    ),
    "evenson-children": Limits(
        "Evenson et al. 2008", (5, 17), "counts", {"hip": (101, 2296, 4012)}, window_s=15
    ),
    "pate-preschool": Limits("Pate et al. 2006", (3, 5), "counts", {"hip": (800, 1680, 3368)}, window_s=15),
    "copeland-older": Limits(
        "Copeland and Esliger 2009", (65, 120), "counts", {"hip": (50, 1041, NO_LIMIT)}, window_s=60
    ),
}


def proposed_for(age: float | None, features: str) -> str:
    """Names the limits for someone of this age. An unknown age is taken for an adult's."""
    if age is None or ADULT_FROM <= age < OLDER_FROM:
        return "hildebrand-adults" if features == "enmo" else "freedson-adults"
    if age >= OLDER_FROM:
        return "migueles-older" if features == "enmo" else "copeland-older"
    if features == "enmo":
        return "hildebrand-children"
    return "evenson-children" if age >= SCHOOL_AGE_FROM else "pate-preschool"
