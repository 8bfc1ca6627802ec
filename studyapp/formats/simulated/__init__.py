"""Simulated people and sensors, for the demo study and for tests. None of it was measured on anyone."""

from studyapp.formats.simulated.activities import ACTIVITIES
from studyapp.formats.simulated.folder import write_demo_folder
from studyapp.formats.simulated.motion import simulate, simulate_blocks

__all__ = ["ACTIVITIES", "simulate", "simulate_blocks", "write_demo_folder"]
