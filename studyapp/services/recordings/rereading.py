"""Reads a text file again when its visit's zone changes: the zone tells a daylight-saving jump in its rows
from a gap."""

from datetime import timedelta
from zoneinfo import ZoneInfo

from studyapp.models import Coverage, Recording
from studyapp.services import jobs


def after_zone_change(recording: Recording, former: ZoneInfo, present: ZoneInfo) -> None:
    has_rows = "csv" in recording.format or recording.format == "generic_parquet"
    by_the_zone = has_rows and recording.clock == Recording.Clock.WALL
    if not (recording.ready and by_the_zone) or "time_zone" in recording.read_options or former == present:
        return
    days = [
        (recording.start or recording.created_at) + timedelta(days=day)
        for day in range(-2, int(recording.duration_s / 86_400) + 3)
    ]
    if all(len({day.astimezone(zone).utcoffset() for day in days}) == 1 for zone in (former, present)):
        return
    for derived in (
        recording.blocks,
        recording.tiles,
        recording.features,
        Coverage.objects.filter(recording=recording),
    ):
        derived.all().only("pk").delete()
    recording.job = jobs.start(recording.study, None, "ingest", f"Read {recording.file_name}")
    recording.ready, recording.samples = False, 0
    recording.save(update_fields=["job", "ready", "samples"])
