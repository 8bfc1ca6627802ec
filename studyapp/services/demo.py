"""The simulated study. It passes through the same import, evaluation and application as any other."""

import tempfile
from pathlib import Path

from django.conf import settings
from django.db import transaction

from studyapp.formats.simulated import write_demo_folder
from studyapp.models import Study
from studyapp.services import applications, comparisons, evaluations, imports, jobs, studies, training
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


def _compare(work: Work) -> None:
    grid = comparisons.Grid(["svm", "mlr"], ["wrist", "ankle"], [4], scheme="type")
    comparisons.launch(work.job.study, None, grid, work.job)


def _train(work: Work) -> None:
    request = evaluations.Request("ensemble", scheme="intensity", placement="wrist", features="ray")
    training.launch(work.job.study, None, "Wrist intensity", request, parent=work.job)


def _apply(work: Work) -> None:
    study = work.job.study
    if trained := study.trained_models.filter(job__parent=work.job).first():
        applications.launch(study, None, applications.Request(trained.pk, visits=["free-living"]), work.job)


JOB = JobKind(
    (
        Stage("lab", "Simulating the laboratory visits", _import, lambda job: [{"part": "lab"}]),
        Stage("evaluate", "Comparing methods", _compare),
        Stage("train", "Training a model", _train),
        Stage("free-living", "Simulating everyday life", _import, lambda job: [{"part": "free-living"}]),
        Stage("apply", "Computing outcomes", _apply),
    )
)
