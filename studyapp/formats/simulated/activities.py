"""The simulated activities. The numbers are made up to be plausible, and to overlap at the wrist."""

from dataclasses import dataclass

NOT_WORN = "not worn"
SLEEPING = "sleeping"


@dataclass(frozen=True)
class Motion:
    """How one limb moves: the amplitude of its rhythm, the SD of its irregular part, and where gravity
    points."""

    rhythm_g: float
    jitter_g: float
    pose: tuple[float, float, float]


@dataclass(frozen=True)
class Activity:
    """How an activity moves. pauses: the share of the time in which the irregular movement nearly stops."""

    type: str
    met: float
    cadence_hz: float
    pauses: float
    wrist: Motion
    ankle: Motion


_FLAT, _HANGING, _FORWARD = (0.1, 0.2, 1.0), (0.2, -1.0, 0.1), (0.7, -0.4, 0.6)

ACTIVITIES = {
    "lying": Activity("sedentary", 1.0, 0.3, 0.9, Motion(0.002, 0.02, _FLAT), Motion(0, 0.01, _FLAT)),
    "sitting": Activity("sedentary", 1.3, 0.5, 0.6, Motion(0.003, 0.05, _FORWARD), Motion(0, 0.02, _HANGING)),
    "typing": Activity("sedentary", 1.5, 2.2, 0.25, Motion(0.01, 0.05, _FLAT), Motion(0, 0.02, _HANGING)),
    "folding laundry": Activity(
        "household", 2.0, 0.8, 0.1, Motion(0.06, 0.14, _FORWARD), Motion(0.01, 0.06, _HANGING)
    ),
    "sweeping": Activity(
        "household", 2.8, 1.1, 0.1, Motion(0.15, 0.15, _FORWARD), Motion(0.06, 0.12, _HANGING)
    ),
    "walking slowly": Activity(
        "ambulation", 2.8, 1.5, 0, Motion(0.2, 0.08, _HANGING), Motion(0.5, 0.15, _HANGING)
    ),
    "walking briskly": Activity(
        "ambulation", 4.3, 1.9, 0, Motion(0.45, 0.11, _HANGING), Motion(0.9, 0.2, _HANGING)
    ),
    "running": Activity("ambulation", 8.3, 2.5, 0, Motion(1.4, 0.25, _FORWARD), Motion(1.8, 0.35, _HANGING)),
    "cycling gently": Activity(
        "cycling", 4.0, 1.0, 0, Motion(0.03, 0.06, _FORWARD), Motion(0.3, 0.06, _HANGING)
    ),
    "cycling hard": Activity(
        "cycling", 6.8, 1.35, 0, Motion(0.07, 0.1, _FORWARD), Motion(0.5, 0.09, _HANGING)
    ),
    SLEEPING: Activity("sedentary", 0.95, 0.25, 0.97, Motion(0.002, 0.02, _FLAT), Motion(0, 0.01, _FLAT)),
    NOT_WORN: Activity("", 0, 0, 0, Motion(0, 0, _FLAT), Motion(0, 0, _FLAT)),
}
