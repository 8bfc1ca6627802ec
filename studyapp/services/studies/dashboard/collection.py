"""How far collection is: subjects by visits by placements."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from studyapp.models import Study
from studyapp.models.job import ACTIVE
from studyapp.services.studies.dashboard import progress
from studyapp.services.studies.visit_order import visit_names

# A visit's name and a placement.
Slot = tuple[str, str]
MOST_SLOTS = 24


@dataclass(frozen=True)
class Collection:
    """A slot is expected of everyone as soon as anyone has it, unless they wear their sensor elsewhere.

    subjects: ids and codes. held: the recording that best fills each subject's slot, and its `file_state`.
    elsewhere: the slots that are not expected of a subject.
    rare_slots: how many were left out, as when every visit has a name of its own.
    planned: collection against the schedule, which pages show instead if the study has one.
    """

    subjects: list[tuple[int, str]]
    slots: list[Slot]
    held: dict[tuple[int, Slot], tuple[int, str]]
    elsewhere: set[tuple[int, Slot]]
    rare_slots: int
    planned: list[progress.Slot]

    def lacks(self, subject_id: int, slot: Slot) -> bool:
        received = self.held.get((subject_id, slot), (0, ""))[1] == "received"
        return not received and (subject_id, slot) not in self.elsewhere

    def expected(self, slot: Slot) -> int:
        return sum((pk, slot) not in self.elsewhere for pk, _ in self.subjects)

    def missing(self, slot: Slot) -> list[tuple[int, str]]:
        return [(pk, code) for pk, code in self.subjects if self.lacks(pk, slot)]


def collection_of(study: Study) -> Collection:
    recordings = study.recordings.order_by("visit__sort_key", "placement", *progress.BEST_LAST)
    rows = recordings.values_list("visit__subject", "visit__name", "placement", "pk", "ready", "date_doubt")
    held = {
        (subject, (visit, placement)): (pk, progress.file_state(ready, doubt))
        for subject, visit, placement, pk, ready, doubt in rows
    }
    # A file that could not be read may be no recording at all, so it asks nothing of the others.
    unread = recordings.filter(ready=False).exclude(job__status__in=ACTIVE)
    begun = set(recordings.exclude(pk__in=unread).order_by().values_list("visit__name", "placement"))
    counts = Counter(slot for _, slot in held if slot in begun or not begun)
    common = dict(counts.most_common(MOST_SLOTS))
    subjects = list(study.subjects.values_list("pk", "code"))
    places = {name: at for at, name in enumerate(visit_names(study))}
    slots = sorted((slot for slot in counts if slot in common), key=lambda slot: places.get(slot[0], 0))
    elsewhere = _worn_elsewhere([key for key in held if key[1] in counts], slots) - held.keys()
    rare = len(counts) - len(common)
    return Collection(subjects, slots, held, elsewhere, rare, progress.progress_of(study))


def _worn_elsewhere(filled: Iterable[tuple[int, Slot]], slots: list[Slot]) -> set[tuple[int, Slot]]:
    """Finds the slots that subjects do not owe, since their own placements are not worn with that one.

    Two placements are worn together if at least half of the visits with the rarer one have both.
    """
    at_visit: dict[tuple[int, str], set[str]] = defaultdict(set)
    ever: dict[int, set[str]] = defaultdict(set)
    for subject, (visit, placement) in filled:
        at_visit[subject, visit].add(placement)
        ever[subject].add(placement)
    both = Counter(pair for worn in at_visit.values() for pair in product(worn, worn))
    together = {(a, b) for (a, b), visits in both.items() if 2 * visits >= min(both[a, a], both[b, b])}
    elsewhere: set[tuple[int, Slot]] = set()
    for subject, visit in product(ever, {visit for visit, _ in slots}):
        own = at_visit.get((subject, visit)) or ever[subject]
        offered = [slot for slot in slots if slot[0] == visit]
        foreign = [slot for slot in offered if not any((slot[1], worn) in together for worn in own)]
        # Someone who lacks the whole visit still owes it, wherever the others wore their sensors.
        if len(foreign) < len(offered):
            elsewhere |= {(subject, slot) for slot in foreign}
    return elsewhere
