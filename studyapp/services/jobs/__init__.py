"""Jobs: started and steered in `control`, run in `running`, and rescued in `sweeping`."""

from studyapp.services.jobs.control import cancel, retry, start
from studyapp.services.jobs.kinds import StepContext, kind_named
from studyapp.services.jobs.once import launch_once
from studyapp.services.jobs.running import run_step
from studyapp.services.jobs.sweeping import sweep

__all__ = ["StepContext", "cancel", "kind_named", "launch_once", "retry", "run_step", "start", "sweep"]
