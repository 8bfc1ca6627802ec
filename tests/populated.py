"""A study with one of everything, and which of its objects each address takes."""

import re

from studyapp.models import Label, Visit
from tests.fixtures import evaluate

# By the word that stands before an id in an address.
OBJECTS = {
    "evaluations": lambda study: study.evaluations.exclude(result=None),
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
    "table": "predictions",
}


def populate(study, people):
    evaluate(study)
    return study


def objects_by_route(study, route):
    ids = {name: OBJECTS[word](study).first().pk for word, name in re.findall(r"([\w-]+)/<int:(\w+)>", route)}
    return WORDS | ids
