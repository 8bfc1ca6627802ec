"""`deployment` holds what differs between installations, `site` what is the same everywhere."""

from studyapp.settings.deployment import *  # noqa: F403
from studyapp.settings.site import *  # noqa: F403
