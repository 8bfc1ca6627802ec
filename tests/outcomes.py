"""Makes outcomes for tests."""

import numpy as np

from studyapp.services.experiments import evaluations, training
from studyapp.services.outcomes import applications
from studyapp.services.recordings import recordings
from tests.fixtures import as_file, run_jobs


def upload(study, content, subject="p1", visit="1", placement="hip", name="file.csv"):
    recording, _ = recordings.add_recording(study, None, as_file(content, name), subject, visit, placement)
    run_jobs()
    recording.refresh_from_db()
    assert recording.ready, recording.job.error
    return recording


def counts_csv(start, counts):
    """One count a minute from a wall-clock time."""
    times = np.datetime64(start, "s") + 60 * np.arange(len(counts))
    return "timestamp,axis1\n" + "".join(f"{at},{count}\n" for at, count in zip(times, counts, strict=True))


def ordinary_days(days, walked_min=30):
    """Counts for whole days: a night off the body, a walk, and 16 hours of wear in all."""
    return np.tile(np.repeat([0, 50, 3000, 500], [480, 600, walked_min, 360 - walked_min]), days)


def sleepers_counts(days):
    """Wrist counts from noon to noon: busy days, and sleep from 23:00 to 07:00 with a turn now and then."""
    busy = np.random.default_rng(0).integers(300, 2500, 1440)
    busy[660:1140] = np.where(np.arange(480) % 40 == 20, 60, 0)
    return np.tile(busy, days)


def slept_days(days):
    """Counts for whole days worn round the clock, with sleep from 23:00 to 07:00 and 20 min of MVPA."""
    day = np.repeat([0, 900, 3000, 900, 0], [420, 360, 30, 570, 60])
    day[430:1370:3] = 50
    day[10:420:20] = day[1390::20] = 60  # Turning over.
    return np.tile(day, days)


def trained(study, method="svm", **choices):
    request = evaluations.Request(method, **{"scheme": "type", "placement": "wrist", "window": 4} | choices)
    model = training.launch(study, None, "walker", request, evaluate=False)
    run_jobs()
    model.refresh_from_db()
    assert model.ready, model.job.error
    return model


def applied(study, **choices):
    application = applications.launch(study, None, applications.Request(**choices))
    run_jobs()
    application.refresh_from_db()
    assert application.job.status == "succeeded", application.job.error
    return application


def joined(batches):
    batches = list(batches)
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
