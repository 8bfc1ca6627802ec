"""Chooses and loads the recordings and the truth that an evaluation or a training uses."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from django.db.models import Exists, OuterRef, Q

from classifiers import spans
from classifiers.arrays import Floats
from classifiers.errors import InputError
from classifiers.evaluation import ankle, truth
from classifiers.evaluation.plan import Plan
from classifiers.features.windows import Windows
from classifiers.notes import Note
from classifiers.sensors import lacking_note
from studyapp.models import EnergyMeasurement, Label, Recording, Study, Visit
from studyapp.models.job import ACTIVE
from studyapp.models.label import DEFAULT_TRACK
from studyapp.models.recording import RecordingQuerySet
from studyapp.services.experiments import features
from studyapp.services.jobs import StepContext
from studyapp.services.recordings.clock_offsets import clock_warnings
from studyapp.services.studies.visit_order import visit_names


@dataclass(frozen=True)
class Inputs:
    """scheme_name: a scheme, a track, or empty for measured METs alone. subject_ids: None for everyone.

    sensors: the placements to join, if several. any_sensor: whether a visit that lacks one of them is used.
    left_out_ids: the subjects that a tested model was trained on.
    with_unread: whether files that are still being read count, as they do when a request is checked.
    with_ankles: whether the visits' ankle files are needed too, for the ankle correction.
    across_visits: whether it matters which of a subject's visits is the first, even where they have no dates.
    """

    study: Study
    placement: str
    scheme_name: str
    subject_ids: tuple[int, ...] | None = None
    sensors: tuple[str, ...] = ()
    any_sensor: bool = False
    left_out_ids: tuple[int, ...] = ()
    with_unread: bool = False
    with_ankles: bool = False
    across_visits: bool = False

    @cached_property
    def track(self) -> str:
        stored = self.study.schemes.filter(name=self.scheme_name).values_list("track", flat=True).first()
        return stored or self.scheme_name

    @cached_property
    def scheme(self) -> truth.Scheme:
        if stored := self.study.schemes.filter(name=self.scheme_name).first():
            return truth.Scheme(stored.classes, stored.mets)
        mets = {
            name: value for s in self.study.schemes.filter(track=self.track) for name, value in s.mets.items()
        }
        return truth.Scheme({name: name for name in self.activities}, mets)

    @property
    def candidates(self) -> RecordingQuerySet:
        """The chosen subjects' recordings at the placement, read or not, labelled or not."""
        placed = self.study.recordings.filter(placement__in=self.sensors or [self.placement])
        placed = placed.exclude(visit__subject__in=self.left_out_ids)
        return placed if self.subject_ids is None else placed.filter(visit__subject__in=self.subject_ids)

    @cached_property
    def being_read(self) -> int:
        needed = self.candidates | self._at_ankle if self.with_ankles else self.candidates
        return needed.filter(job__status__in=ACTIVE).count()

    @property
    def is_provisional(self) -> bool:
        """Whether a file is being read, or was when the recordings were chosen."""
        return bool(self.being_read) or not all(recording.ready for recording in self.with_truth)

    @cached_property
    def recordings(self) -> list[Recording]:
        return [recording for group in self.groups for recording in group]

    @cached_property
    def groups(self) -> list[list[Recording]]:
        """The recordings of each sequence: one, or with several sensors all of a visit's, in their order."""
        if not self.sensors:
            return [[recording] for recording in self.with_truth]
        return [
            sorted(own, key=lambda recording: self.sensors.index(recording.placement))
            for visit, own in self._by_visit.items()
            if self.any_sensor or visit not in self.lacking
        ]

    @cached_property
    def lacking(self) -> dict[Visit, list[str]]:
        """For the visits that have only some of the joined sensors, the others."""
        have = {visit: {r.placement for r in own} for visit, own in self._by_visit.items()}
        absent = {visit: [name for name in self.sensors if name not in own] for visit, own in have.items()}
        return {visit: names for visit, names in absent.items() if names}

    @cached_property
    def _by_visit(self) -> dict[Visit, list[Recording]]:
        return {visit: list(own) for visit, own in groupby(self.with_truth, key=lambda r: r.visit)}

    @cached_property
    def with_truth(self) -> list[Recording]:
        """The recordings with any truth, by subject, and each subject's first visit first."""
        labelled = Exists(Label.objects.filter(visit=OuterRef("visit"), track=self.track))
        measured = Exists(EnergyMeasurement.objects.filter(visit=OuterRef("visit")))
        usable = self._present(self.candidates.filter(labelled | measured)).select_related(
            "visit__subject__study"
        )
        by_name = usable.order_by("visit__subject", "visit", "start", "id")
        ordered: list[Recording] = []
        places = {name: at for at, name in enumerate(visit_names(self.study))} if self.across_visits else {}
        for _, group in groupby(by_name, key=lambda recording: recording.visit.subject_id):
            own = list(group)
            if all(recording.visit.dated for recording in own):
                ordered += sorted(own, key=lambda recording: recording.visit.start)
            else:
                ordered += sorted(own, key=lambda recording: places.get(recording.visit.name, 0))
        return ordered

    @cached_property
    def visits(self) -> dict[int, Visit]:
        return {recording.visit_id: recording.visit for recording in self.recordings}

    @cached_property
    def activities(self) -> list[str]:
        labels = Label.objects.filter(visit__in=self.visits, track=self.track)
        return sorted(labels.order_by().values_list("activity", flat=True).distinct())

    @cached_property
    def measured(self) -> bool:
        return EnergyMeasurement.objects.filter(visit__in=self.visits).exists()

    @cached_property
    def ankles(self) -> list[Recording]:
        present = self._present(self._at_ankle).filter(Q(kind="raw") | Q(ready=False))
        return list(present.select_related("visit__subject"))

    @property
    def _at_ankle(self) -> RecordingQuerySet:
        return self.study.recordings.filter(visit__in=self.visits, placement__icontains="ankle")

    def _present(self, recordings: RecordingQuerySet) -> RecordingQuerySet:
        usable = recordings.usable()
        return usable | recordings.filter(job__status__in=ACTIVE) if self.with_unread else usable


def load_dataset(
    inputs: Inputs,
    plan: Plan,
    context: StepContext,
    cut: Callable[[Plan, list[tuple[Recording, str, float]]], Windows] | None = None,
) -> truth.Dataset:
    """Gives a sequence for each group of `inputs`, timed in seconds from its visit's start.

    cut: gives a group's windows, in place of `windows_of_group`.
    """
    if not inputs.recordings:
        raise InputError("The recordings or their labels were removed after this job was launched.")
    labels = label_spans(inputs.visits, inputs.track)
    details = {} if inputs.track == DEFAULT_TRACK else label_spans(inputs.visits, DEFAULT_TRACK)
    energy = defaultdict(list)
    measured = EnergyMeasurement.objects.filter(visit__in=inputs.visits)
    for visit_id, start, end, met in measured.values_list("visit", "start", "end", "met").iterator():
        energy[visit_id].append(
            (inputs.visits[visit_id].seconds(start), inputs.visits[visit_id].seconds(end), met)
        )
    discarded = _still_ankles(inputs, plan, labels) if plan.ankle_correction else {}
    observations = []
    for done, group in enumerate(inputs.groups):
        context.report(done / len(inputs.groups))
        visit = group[0].visit
        windows = (cut or windows_of_group)(plan, [(r, r.placement, r.offset_s) for r in group])
        known = (labels[visit.pk], energy[visit.pk], details.get(visit.pk, ()), discarded.get(visit.pk, ()))
        observations.append(truth.Observation(visit.subject.code, visit.name, windows, *known))
    dataset = truth.build_dataset(plan, observations, inputs.scheme)
    return replace(dataset, notes=(*dataset.notes, *_notes(inputs, plan, discarded)))


def windows_of_group(plan: Plan, placed: list[tuple[Recording, str, float]]) -> Windows:
    """Gives a sequence's windows. placed: each of its recordings with its placement and its offset_s."""
    if plan.sensors and plan.features:
        return features.joined_windows(placed, plan.sensors, plan.features, plan.calibrate)
    [(recording, _, offset_s)] = placed
    return features.windows_of(recording, plan.features, plan.calibrate, offset_s)


def label_spans(visits: dict[int, Visit], track: str) -> dict[int, list[truth.Span]]:
    """Loads a track's labels by visit id, in seconds from the visit's start."""
    by_visit = defaultdict(list)
    labels = Label.objects.filter(visit__in=visits, track=track)
    for visit_id, start, end, activity in labels.values_list("visit", "start", "end", "activity").iterator():
        by_visit[visit_id].append((visits[visit_id].seconds(start), visits[visit_id].seconds(end), activity))
    return by_visit


def _still_ankles(inputs: Inputs, plan: Plan, labels: dict[int, list[truth.Span]]) -> dict[int, Floats]:
    by_visit: dict[int, Floats] = {}
    for recording in inputs.ankles:
        movement = features.windows_of(recording, ankle.MOVEMENT, plan.calibrate, recording.offset_s)
        still = ankle.still_while_walking(movement, labels[recording.visit_id], inputs.scheme)
        earlier = by_visit.get(recording.visit_id, np.empty((0, 2)))
        by_visit[recording.visit_id] = np.concatenate([earlier, still])
    return by_visit


def _notes(inputs: Inputs, plan: Plan, discarded: dict[int, Floats]) -> list[Note]:
    notes = []
    codes = inputs.candidates.order_by("visit__subject").values_list("visit__subject__code", flat=True)
    used = {recording.visit.subject.code for recording in inputs.with_truth}
    if unlabelled := [
        code for code in codes.filter(ready=True, date_doubt="").distinct() if code not in used
    ]:
        notes.append(Note("unlabelled", "Left out, for having no labels: $subjects.", subjects=unlabelled))
    if unread := list(codes.filter(ready=False).distinct()):
        text = "A file that could not be read is left out for: $subjects."
        notes.append(Note("unread", text, subjects=unread))
    if questioned := list(codes.filter(ready=True).exclude(date_doubt="").distinct()):
        text = "A file whose dates do not fit its visit is left out for: $subjects."
        notes.append(Note("dates-questioned", text, subjects=questioned))
    if inputs.sensors:
        notes += clock_warnings(inputs.groups)
    if inputs.lacking:
        notes.append(_lacking_note(inputs, plan))
    if strangers := [name for name in inputs.activities if name not in inputs.scheme.classes]:
        notes.append(Note("not-in-scheme", "Not in the scheme, and so not scored: $names.", names=strangers))
    if plan.ankle_correction:
        seconds = sum(float(np.diff(spans.merge(own)).sum()) for own in discarded.values())
        text = "The ankle correction discarded ${seconds:duration} of ambulation."
        notes.append(Note("ankle-corrected", text, seconds=seconds))
        if without := [str(visit) for pk, visit in inputs.visits.items() if pk not in discarded]:
            text = "Not corrected, for having no ankle recording: $visits."
            notes.append(Note("no-ankle", text, visits=without))
    return notes


def _lacking_note(inputs: Inputs, plan: Plan) -> Note:
    labels = label_spans({visit.pk: visit for visit in inputs.lacking}, inputs.track)
    seconds = sum(float(np.diff(spans.merge([span[:2] for span in own])).sum()) for own in labels.values())
    visits = [(visit.subject.code, visit.name, names) for visit, names in inputs.lacking.items()]
    return lacking_note(visits, seconds, plan.method, inputs.any_sensor)
