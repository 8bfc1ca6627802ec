"""The simulated study. It passes through the same import and evaluation as any other."""

import tempfile
from pathlib import Path

from django.conf import settings
from django.db import transaction

from studyapp.formats.simulated import write_demo_folder
from studyapp.models import Study
from studyapp.services import evaluations, imports, jobs, studies
from studyapp.services.jobs.kinds import JobKind, Stage, Work

SLUG = "demo"


@transaction.atomic
def ensure_demo() -> None:
    """Queues the demo's jobs, unless the site already has it."""
    if not Study.objects.filter(simulated=True).exists():
        slug = imports.free_slug(SLUG)
        study = studies.create_study(None, name="Demo (simulated data)", slug=slug, simulated=True)
        jobs.start(study, None, "demo", "Build the simulated study")


def _import(work: Work, part: str) -> None:
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        write_demo_folder(Path(folder), part=part)
        imports.import_in_job(work, Path(folder), f"simulated {part} visits", imports.ImportChoices())


def _evaluate(work: Work) -> None:
    request = evaluations.Request("svm", scheme="type", placement="wrist", window=4)
    evaluations.launch(work.job.study, None, request, work.job)


JOB = JobKind(
    (
        Stage("lab", "Simulating the laboratory visits", _import, lambda job: [{"part": "lab"}]),
        Stage("evaluate", "Evaluating", _evaluate),
    )
)
