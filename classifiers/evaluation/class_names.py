"""Proposes which of a model's classes stand for each of a study's, from their names."""

import re
from collections.abc import Iterable, Mapping

from classifiers.evaluation.class_mapping import ClassMapping, joined_groups

_STAIRS = {"upstairs", "downstairs"}
_WORDS = {
    "lying": r"\b(lie|lying|laying|supine|prone)\b",
    "sitting": r"\b(sit|sitting|seated)\b",
    "standing": r"\b(stand|standing)\b",
    "walking": r"\bwalk",
    "running": r"\b(run|running|jog|jogging)\b",
}
_BROAD = {"sedentary": {"sitting", "lying"}, "ambulation": {"walking", *_STAIRS}}
# What a class of this name takes in as well, but only where its contents say so.
_PERHAPS = {"sedentary": {"standing"}, "ambulation": {"running"}, "walking": _STAIRS}
_PERHAPS |= {name: {"lying", "sitting", "standing"} for name in ("still", "stationary", "static", "rest")}


def propose_mapping(study: Mapping[str, Iterable[str]], model: Mapping[str, Iterable[str]]) -> ClassMapping:
    """Pairs classes of the same name, and those whose names share an everyday activity.

    study, model: each class with what is known of its contents: its activities, or its meaning.
    """
    ours, theirs = _kinds_by_class(study), _kinds_by_class(model)
    shared = set(map(_plain, study)) & set(map(_plain, model))

    def alike(own: str, other: str) -> bool:
        if _plain(own) in shared and _plain(other) in shared:  # Both sides tell slow from fast walking.
            return _plain(own) == _plain(other)
        return bool(ours[own] & theirs[other])

    links = {own: [other for other in model if alike(own, other)] for own in study}
    groups = joined_groups(links.values())
    return {
        own: [other for other in model if any(other in group and group & set(linked) for group in groups)]
        for own, linked in links.items()
    }


def _kinds_by_class(contents: Mapping[str, Iterable[str]]) -> dict[str, set[str]]:
    """Gives the activities that each class covers. A broad one gives up those with their own class."""
    named = {name: _kinds(name) for name in contents}
    taken = set().union(*named.values())
    covered = {}
    for name, texts in contents.items():
        stated = set().union(*map(_kinds, texts))
        wider = _BROAD.get(_plain(name), set()) | (_PERHAPS.get(_plain(name), set()) & stated)
        covered[name] = named[name] | (wider - taken)
    return covered


def _kinds(text: str) -> set[str]:
    words = _plain(text)
    if re.search(r"\b(to|not|non|no|transition)\b", words):
        return set()
    if re.search(r"\b(bi)?cycl|\bbik(e|ing)\b", words):
        return {"cycling"}
    if "stair" in words:
        ways = {"upstairs": r"\bup|\bascen", "downstairs": r"\bdown|\bdescen"}
        return {kind for kind, way in ways.items() if re.search(way, words)} or set(_STAIRS)
    return {kind for kind, pattern in _WORDS.items() if re.search(pattern, words)}


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|[<>+]", name.casefold())) or name
