from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from textwrap import fill
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from classifiers.evaluation.plan import COMMON_PARAMETERS, TARGETS, VALIDATION_TITLES, VALIDATIONS
from classifiers.evaluation.report import people_of
from classifiers.features.registry import FEATURE_SETS
from classifiers.methods.registry import METHODS, method_named
from studyapp.embedded import workers_available
from studyapp.management import loading
from studyapp.management.base import PlainCommand
from studyapp.management.model_choice import chosen_model
from studyapp.management.plain import add_pairs
from studyapp.models import Evaluation, Study
from studyapp.services import audit, jobs
from studyapp.services.errors import Conflict
from studyapp.services.experiments import evaluations, model_tests
from studyapp.services.recordings import dates, recordings

_CHOICES = ("method", "scheme", "placement", "features", "window", "validation", "target")


class Command(PlainCommand):
    help = "Evaluates a method, or tests a model, on a study or a path to import. The pages show it too."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.formatter_class, parser.epilog = RawDescriptionHelpFormatter, "\n".join(_parameter_help())
        parser.add_argument("source", metavar="PATH_OR_SLUG")
        parser.add_argument("--method", help=f"One of {', '.join(METHODS)}.")
        parser.add_argument(
            "--model",
            metavar="NAME",
            help="In place of --method: a model of the study, a model file, or thigh, trunk or wrist.",
        )
        add_pairs(parser, "--map", "With --model: a class of the study, and an answer that is right for it.")
        parser.add_argument("--scheme", help="A scheme, or a label track. Default: activity.")
        parser.add_argument(
            "--placement", help="Needed if the study has several. Join sensors with +: thigh+lower-back."
        )
        parser.add_argument(
            "--features", help=f"One of {', '.join(FEATURE_SETS)}. Default: the method's own."
        )
        parser.add_argument("--window", type=float, metavar="SECONDS")
        parser.add_argument("--validation", choices=VALIDATIONS)
        parser.add_argument("--target", choices=TARGETS)
        add_pairs(parser, "--set", "A parameter; they are listed below.")
        loading.add_import_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        _check_choices(options)
        began, path = timezone.now(), Path(options["source"])
        study = Study.objects.filter(slug=options["source"]).first()
        if path.exists():
            study, _ = loading.load(path, None, options)
        elif study is None:
            raise CommandError(f"{options['source']} is neither a file, a folder nor the slug of a study.")
        user = loading.acting_user(options, study.slug)
        if options["confirm_dates"] and not path.exists():  # An import has confirmed its own files.
            for recording in dates.questioned(study):
                recordings.update_recording(recording, user, confirm_dates=True)
        check, launch = _actions(study, user, options)
        if not (reading := loading.reading_jobs(study, began)):
            check()  # A refusal need not wait for workers to start.
        with workers_available():
            loading.wait_for("Reading recordings", reading)
            evaluation = launch()
            try:
                loading.wait_for("Evaluating", [evaluation.job_id])
            except KeyboardInterrupt:
                with suppress(Conflict):
                    jobs.cancel(evaluation.job, user)
                raise
            self._print(study, evaluation, options["json"])

    def _print(self, study: Study, evaluation: Evaluation, as_json: bool) -> None:
        evaluation.refresh_from_db()
        result = {"study": study.slug, "id": evaluation.pk, **(evaluation.result or {})}
        if as_json:
            self.print_json(result)
        else:
            self.stdout.write(
                "\n".join([str(evaluation), *_summary(result), f"Page: {evaluation.get_absolute_url()}"])
            )


def _check_choices(options: dict[str, Any]) -> None:
    if bool(options["method"]) == bool(options["model"]):
        raise CommandError(
            "Give either --method, to train and evaluate one, or --model, to test a fitted one."
        )
    if options["method"]:
        method_named(options["method"])
        if options["map"]:
            raise CommandError("--map is for --model. A method learns the study's own classes.")
    elif given := [
        name for name in ("features", "window", "validation", "target") if options[name] is not None
    ]:
        raise CommandError(f"--{given[0]} is for --method. A model is tested as it was fitted.")


def _actions(
    study: Study, user: audit.Actor, options: dict[str, Any]
) -> tuple[Callable[[], object], Callable[[], Evaluation]]:
    """Gives a function that checks the request, and one that launches it."""
    parameters = dict(options["set"])
    if options["method"]:
        request = evaluations.Request(**{name: options[name] for name in _CHOICES}, parameters=parameters)
        return partial(evaluations.resolve, study, request), partial(evaluations.launch, study, user, request)
    mapping: dict[str, list[str]] = {}
    for name, answer in options["map"]:
        mapping.setdefault(name, []).extend([answer.strip()] if answer.strip() else [])
    model = chosen_model(study, user, options["model"])
    pk, name = (None, model) if isinstance(model, str) else (model.pk, None)
    test = model_tests.Request(pk, name, options["scheme"], options["placement"], mapping, parameters)
    return partial(model_tests.resolve, study, test), partial(model_tests.launch, study, user, test)


def _summary(result: dict[str, Any]) -> Iterator[str]:
    scored = f"{result['windows']:,} windows of {len(result['subjects'])} subjects"
    yield f"{VALIDATION_TITLES[result['validation']]}: {scored}"
    for name, answers in result.get("mapping", {}).items():
        yield f"Right for {name}: {' or '.join(answers) or 'nothing'}"
    figures = {
        "time_accuracy": "Time accuracy",
        "time_macro_f1": "Time macro F1",
        "scored_share": "Time in scored windows",
        "accuracy": "Pooled over windows",
        "mean_subject_accuracy": "Mean over subjects",
        "short_bout_accuracy": "Windows in short bouts",
        "macro_f1": "Macro F1",
        "kappa": "Kappa",
        "rmse": "RMSE (METs)",
    }
    for key, title in figures.items():
        if result.get(key) is not None:
            interval = result.get(f"{key}_interval")
            bounds = f"  (95%: {interval[0]:.3f} to {interval[1]:.3f})" if interval else ""
            yield f"{title:<24}{result[key]:.3f}{bounds}"
    shown = "rmse" if result["target"] == "met" else "accuracy"
    yield from _columns(people_of(result), "subject", "time_accuracy", "windows", shown)
    yield from _columns(result["per_class"], "class", "time_recall", "time_f1", "scored_share", "windows")
    yield from _columns(result["minutes"], "class", "true_minutes", "predicted_minutes", "bias")
    yield ""
    yield from (f"Note: {note}" for note in result["notes"])


def _columns(rows: list[dict[str, Any]], name: str, *figures: str) -> Iterator[str]:
    def cell(value: float | None) -> str:
        return "-" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    width = max(len(text) for text in [name, *(row[name] for row in rows)])
    yield f"\n{name:<{width}}" + "".join(f"  {key:>8}" for key in figures)
    for row in rows:
        yield f"{row[name]:<{width}}" + "".join(
            f"  {cell(row.get(key)):>{max(8, len(key))}}" for key in figures
        )


def _parameter_help() -> Iterator[str]:
    owners = {"every method": COMMON_PARAMETERS} | {
        name: method.parameters for name, method in METHODS.items()
    }
    for owner, parameters in (
        owners | {f"{n} features": f.parameters for n, f in FEATURE_SETS.items()}
    ).items():
        if parameters:
            yield f"\nparameters of {owner}:"
        for parameter in parameters:
            choices = f" One of {', '.join(parameter.choices)}." if parameter.choices else ""
            text = f"{parameter.name}={parameter.default}: {parameter.help}{choices}"
            yield fill(text, 100, initial_indent="  ", subsequent_indent="      ")
