"""A simulated study of three people who sit and then walk, sent to a `Site` through its API."""

import uuid

import numpy as np

SUBJECTS = ["p1", "p2", "p3"]
RATE_HZ = 30
BOUT_S = 60
WINDOW_S = 4


def recording(subject, seconds=2 * BOUT_S):
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    xyz = np.random.default_rng(SUBJECTS.index(subject)).normal([0, 0, 1], 0.02, (len(time_s), 3))
    xyz[:, 2] += 0.5 * np.sin(2 * np.pi * 2 * time_s) * (time_s >= BOUT_S)
    rows = (f"{t:.5f},{x:.4f},{y:.4f},{z:.4f}\n" for t, (x, y, z) in zip(time_s, xyz, strict=True))
    return ("time,x,y,z\n" + "".join(rows)).encode()


class SmallStudy:
    """It starts empty, and remembers what the site has acknowledged."""

    def __init__(self, site):
        self.site, self.slug = site, f"small-{uuid.uuid4().hex[:8]}"
        self.files, self.evaluations = {}, []
        site.api(
            "POST", "studies/", json={"name": "Small", "slug": self.slug, "time_zone": "UTC"}, expect=201
        )

    def api(self, method, route, **options):
        return self.site.api(method, f"studies/{self.slug}/{route}", **options)

    def post_file(self, subject, content, expect):
        form = {"subject": subject, "visit": "1", "placement": "wrist"}
        return self.api(
            "POST", "recordings/", data=form, files={"file": (f"{subject}.csv", content)}, expect=expect
        )

    def upload(self, subject, content=None):
        """Returns the id of the job."""
        content = content or recording(subject)
        job_id = self.post_file(subject, content, 202)["job"]
        self.files[subject] = content
        return job_id

    def load(self):
        """Uploads whoever is still missing, and labels everyone."""
        for job_id in [self.upload(subject) for subject in SUBJECTS if subject not in self.files]:
            self.site.succeed(job_id)
        rows = (f"{s},1,0,{BOUT_S},sitting\n{s},1,{BOUT_S},{2 * BOUT_S},walking\n" for s in SUBJECTS)
        sheet = "subject,visit,start,end,activity\n" + "".join(rows)
        self.api("POST", "labels/import/", files={"file": ("labels.csv", sheet)}, expect=201)
        return self

    def launch(self):
        """Returns the `id` and the `job` of a new evaluation."""
        request = {"method": "svm", "scheme": "activity", "placement": "wrist", "features": "mannini"}
        request |= {"window": WINDOW_S, "validation": "loso"}
        self.evaluations.append(self.api("POST", "evaluations/", json=request, expect=202))
        return self.evaluations[-1]

    def result(self, evaluation):
        """Waits for the evaluation, and checks that it scored each window once and learned the obvious."""
        self.site.succeed(evaluation["job"])
        result = self.api("GET", f"evaluations/{evaluation['id']}/")["result"]
        windows = 2 * BOUT_S // WINDOW_S
        assert [(row["subject"], row["windows"]) for row in result["subjects"]] == [
            (s, windows) for s in SUBJECTS
        ]
        assert np.sum(result["confusion"]) == result["windows"] == windows * len(SUBJECTS)
        assert result["accuracy"] > 0.9
        return result
