"""The comparison job: once its evaluations have ended, it ranks them."""

from collections import defaultdict
from typing import Any

import numpy as np

from classifiers.errors import InputError
from classifiers.evaluation.comparison import Scored, VisitKey, compare
from classifiers.evaluation.plan import Plan
from classifiers.evaluation.report import KFOLD_NOTE
from classifiers.notes import Note
from studyapp.formats.table_export import batches_of
from studyapp.models import Comparison, Evaluation
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.experiments.predictions import timeline_of
from studyapp.services.exports.evaluation_tables import Export, Table
from studyapp.services.jobs.kinds import JobKind, Stage, StepContext


def rank(comparison: Comparison) -> None:
    """Computes and stores the result from the evaluations that have one."""
    own = list(comparison.evaluations.select_related("job").order_by("id"))
    done = [evaluation for evaluation in own if evaluation.result]
    if not done:
        raise InputError(own[0].job.error or "Every evaluation was cancelled.")
    plan = Plan.from_json(done[0].plan)
    result = compare([_scored(evaluation, plan.target) for evaluation in done], plan.target, plan.seed)
    names = _names(done)
    for entry in result["entries"]:
        index = entry.pop("index")
        ranked = done[index]
        entry |= {"evaluation": ranked.pk, "name": names[index], "window_s": ranked.plan["window_s"]}
        entry |= {"method": ranked.method, "placement": ranked.placement}
    notes = [*[KFOLD_NOTE] * (plan.validation == "kfold"), *comparison.job.arguments["notes"]]
    for failed in (evaluation for evaluation in own if not evaluation.result):
        reason = failed.job.error or "It was cancelled."
        notes.append(Note("not-ranked", "“$name” is not ranked. $reason", name=str(failed), reason=reason))
    if result["left_out"]:
        text = "Left out, because not every evaluation scored them: $subjects."
        notes.append(Note("not-scored-by-all", text, subjects=result["left_out"]))
    if any(entry["own_seconds"] > result["seconds"] + 0.5 for entry in result["entries"]):
        text = (
            "The evaluations scored different stretches of time. The ranking uses only the time that all of "
            "them scored, so its figures differ from each evaluation's own."
        )
        notes.append(Note("different-time", text))
    comparison.result = result | {"scheme": done[0].scheme, "validation": plan.validation, "notes": notes}
    comparison.save(update_fields=["result"])


def _names(done: list[Evaluation]) -> list[str]:
    """The method, with the placement and the window length where these are what differs."""
    show_placement = len({e.placement for e in done}) > 1
    show_window = len({e.plan["window_s"] for e in done}) > 1
    return [
        ", ".join([e.method, *[e.placement] * show_placement, *[f"{e.plan['window_s']:g} s"] * show_window])
        for e in done
    ]


def _scored(evaluation: Evaluation, target: str) -> dict[VisitKey, Scored]:
    parts = defaultdict(list)
    for stored in evaluation.predictions.iterator(chunk_size=16):
        timeline = timeline_of(stored)
        if timeline.answer is None:
            continue
        guess = timeline.answer.prediction
        score = (guess.classes == timeline.truth).astype(np.float64)
        if target == "met":
            score = ((np.nan if guess.mets is None else guess.mets) - timeline.true_mets) ** 2
        if (keep := timeline.scored(target) & np.isfinite(score)).any():
            parts[stored.subject_code, stored.visit_name].append((timeline.start_s[keep], score[keep]))
    scored = {}
    for key, pieces in parts.items():
        start_s, score = (np.concatenate(column) for column in zip(*pieces, strict=True))
        scored[key] = Scored(start_s, start_s + evaluation.plan["window_s"], score)
    return scored


def _ranking(result: dict[str, Any]) -> Table:
    plain = ["evaluation", "method", "placement", "window_s", "pooled"]
    plain += ["better_for", "worse_for", "own_subjects", "own_seconds"]
    bounded = [f"{name}{part}" for name in ("mean", "difference") for part in ("", "_low", "_high")]
    rows = []
    for place, entry in enumerate(result["entries"], 1):
        figures = [
            v for n in ("mean", "difference") for v in (entry[n], *(entry[f"{n}_interval"] or (None, None)))
        ]
        rows.append([place, *(entry[name] for name in plain), *figures])
    return ["rank", *plain, *bounded], rows


def _subjects(result: dict[str, Any]) -> Table:
    columns = [entry["values"] for entry in result["entries"]]
    rows = list(zip(result["subjects"], *columns, strict=True))
    return ["subject", *(entry["name"] for entry in result["entries"])], rows


TABLES = {"ranking": _ranking, "subjects": _subjects}


def export_table(comparison: Comparison, user: audit.Actor, name: str) -> Export:
    if comparison.result is None:
        raise Conflict("This comparison has no result yet.")
    audit.record(comparison.study, user, "comparison.exported", comparison, table=name)
    batches = batches_of(*TABLES[name](comparison.result))
    return f"{comparison.study.slug}-comparison-{comparison.pk}-{name}", batches


def _rank(context: StepContext) -> None:
    rank(context.job.comparison)


JOB = JobKind(
    (
        Stage("evaluate", "Running the evaluations", steps=lambda job: [], weight=30),
        Stage("rank", "Ranking", _rank),
    ),
    tolerates_children=True,
)
