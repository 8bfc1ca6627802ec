"""A study with one of everything, and which of its objects each address takes."""

import re

from studyapp.models import Label, Visit
from studyapp.services import comparisons, evaluations, invitations, training
from tests.fixtures import evaluate, run_jobs

# By the word that stands before an id in an address.
OBJECTS = {
    "comparisons": lambda study: study.comparisons,
    "models": lambda study: study.trained_models,
    "evaluations": lambda study: study.evaluations.exclude(result=None),
    "invitations": lambda study: study.invitations,
    "jobs": lambda study: study.jobs,
    "labels": lambda study: Label.objects.filter(visit__subject__study=study),
    "members": lambda study: study.memberships,
    "recordings": lambda study: study.recordings,
    "schemes": lambda study: study.schemes,
    "subjects": lambda study: study.subjects,
    "visits": lambda study: Visit.objects.filter(subject__study=study),
}
# The other parts of addresses, by their names.
WORDS = {
    "table": "subjects",
    "file_format": "csv",
    "concern": "labels",
}


def populate(study, people):
    evaluate(study)
    training.launch(study, None, "walker", evaluations.Request("svm", "type", window=4))
    comparisons.launch(study, None, comparisons.Grid(["svm"], windows=[4, 8], scheme="type"))
    invitations.invite(study, people.investigator, "viewer", "", str)
    run_jobs()
    return study


def objects_by_route(study, route):
    ids = {name: OBJECTS[word](study).first().pk for word, name in re.findall(r"([\w-]+)/<int:(\w+)>", route)}
    return WORDS | ids
