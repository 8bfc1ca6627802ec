"""Words outcomes for a paper's methods section, from the rules and figures that were stored with them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby
from statistics import median

from django.db.models import F, Func, JSONField, QuerySet

from classifiers.notes import counted
from classifiers.outcomes.levels_beside import BRISK_STEPS_A_MIN
from classifiers.outcomes.measures.base import Row
from classifiers.sleep.rules import OWN_SCORER
from studyapp.models import Outcome
from studyapp.services.errors import Conflict

_FIGURES = ("cut_points", "nights", "valid_nights", "mvpa_min", "counts_per_min", "builtin_model")
_SCORERS = {
    OWN_SCORER: "ActiStudy's own scorer (a logistic regression fitted to polysomnography)",
    "van-hees": "the arm-angle rule of van Hees et al. 2015",
    "cole-kripke": "the rule of Cole et al. 1992",
    "sadeh": "the rule of Sadeh et al. 1994",
    "oakley": "Oakley's rule",
}
_FOUND_BY = {
    "hdcza": "by the arm's angle (HDCZA, van Hees et al. 2018)",
    "posture": "by posture",
    "tudor-locke": "by the rule of Tudor-Locke et al. 2014",
    "diary": "with a sleep diary",
    "corrected": "by the staff's correction",
}
_PARTIAL_DAYS = {
    "join": "in which a partial first or last day counted only for the times of day that it spanned",
    "exclude": "without partial first and last days",
    "whole": "in which a partial first or last day counted as a whole one",
}
_BOUT_RULES = {"nci": "the NCI's rule on whole minutes", "sliding": "a sliding window"}
# What a reader of the paper should know, by the code of the outcome's note.
_CAVEATS = {
    "uncalibrated": "auto-calibration was not possible",
    "excluded": "staff excluded stretches of the recording",
    "always-worn": "non-wear could not be detected",
    "other-age": "the cut points were published for other ages",
    "other-sensor": "the cut points were published for ActiGraph sensors, and the file had another format",
    "other-maker": "the cut points or the model were made for another maker's counts",
    "borrowed-limits": "the cut points were published for another placement or axis",
    "low-frequency-extension": "counts had the low-frequency extension, which the cut points did not",
    "sleep-site-not-validated": "sleep was scored away from the wrist, where the scoring is not validated",
    "upright-unknown": "some time had no walking near it to show the upright direction, and so no posture",
    "night-missed": "on some worn nights no sleep was found, and the time counted as waking",
}
_CAVEATS_OF_SLEEP = {"sleep-site-not-validated", "night-missed"}


def methods_paragraph(chosen: QuerySet[Outcome]) -> str:
    """Gives a paragraph for each placement. A sentence that holds for some visits says for how many."""
    found_by = Func(
        F("rows"),
        template="jsonb_path_query_array(%(expressions)s, '$.night[*] ? (@.valid == true).found_by')",
        output_field=JSONField(),
    )
    visits = chosen.order_by("placement", "pk").values(
        *("subject", "placement", "valid", "valid_days", "rules", "calibrate", "software", "notes"),
        *("enmo_mg", "outdated", "dated", "wear_min", "nonwear_min"),
        **{name: F(f"figures__{name}") for name in _FIGURES},
        model=F("application__title"),
        method=F("application__method"),
        model_notes=F("application__notes"),
        simulated=F("study__simulated"),
        found_by=found_by,
    )
    placed = [list(own) for _, own in groupby(visits, lambda visit: visit["placement"])]
    if not placed:
        raise Conflict("There are no outcomes to describe.")
    return "\n\n".join(" ".join(f"{s[0].upper()}{s[1:]}." for s in _sentences(own)) for own in placed)


def _sentences(visits: list[Row]) -> Iterator[str]:
    first, valid = visits[0], [visit for visit in visits if visit["valid"]]
    yield (
        f"we analysed {'simulated ' * first['simulated']}accelerometer data from "
        f"{_who(visits)} (placement: {first['placement']})"
    )
    # Rules that let short visits count as valid ask for daily figures.
    brief = not valid and all(map(_is_brief, visits))
    of_days = (_validity, _means, _imputation, _sleep, _guideline)
    topics = (_calibration, _wear, _validity, _means, _imputation, _sleep, _types, _intensity, _bouts)
    for topic in (*topics, _guideline):
        if not (brief and topic in of_days):
            yield from _for_each_wording(visits, topic)
    if brief:
        yield (
            "figures were totals over the time worn, which was a median of "
            f"{median(v['wear_min'] for v in visits):,.1f} min a visit"
        )
    elif valid:
        yield (
            f"the rules for a valid visit were met by {_who(valid)}, with a median of "
            f"{median(v['valid_days'] for v in valid):g} valid days"
        )
    else:
        yield "no visit was valid"
    if nights := Counter(method for visit in valid for method in visit["found_by"]):
        ways = ", ".join(f"{count:,} {_FOUND_BY.get(way, way)}" for way, count in nights.most_common())
        yield f"those visits had {counted(nights.total(), 'valid night')}, found as follows: {ways}"
    untold = _CAVEATS_OF_SLEEP if brief else set()
    caveats = Counter(code for visit in visits for code in _note_codes(visit) - untold)
    yield from (
        f"in {counted(caveats[code], 'visit')}, {text}" for code, text in _CAVEATS.items() if caveats[code]
    )
    yield from _for_each_wording(
        visits, lambda v: f"the analysis used ActiStudy {v['software']['actistudy']}"
    )
    if outdated := sum(visit["outdated"] for visit in visits):
        yield (
            f"the outcomes of {counted(outdated, 'visit')} are out of date, and should be "
            "computed again before they are reported"
        )


def _is_brief(visit: Row) -> bool:
    stored = {name: visit[name] for name in ("dated", "wear_min", "nonwear_min")}
    return Outcome(**stored, figures=visit).brief


def _for_each_wording(visits: list[Row], topic: Callable[[Row], str]) -> Iterator[str]:
    counts: dict[str, int] = defaultdict(int)
    for sentence in filter(None, map(topic, visits)):
        counts[sentence] += 1
    for sentence, count in sorted(counts.items(), key=lambda pair: -pair[1]):
        yield sentence if count == len(visits) else f"for {counted(count, 'visit')}, {sentence}"


def _who(visits: list[Row]) -> str:
    return f"{counted(len(visits), 'visit')} of {counted(len({v['subject'] for v in visits}), 'participant')}"


def _note_codes(visit: Row) -> set[str]:
    notes = (*visit["notes"], *visit["model_notes"])
    return {getattr(note, "code", "").replace("_", "-") for note in notes}


def _calibration(visit: Row) -> str:
    if visit["enmo_mg"] is None:
        return ""
    return (
        "raw acceleration was "
        f"{'auto-calibrated where possible' if visit['calibrate'] else 'not auto-calibrated'}"
    )


def _wear(visit: Row) -> str:
    if "always-worn" in _note_codes(visit):
        return ""
    if visit["enmo_mg"] is None:
        return (
            "non-wear in counts was found by the rule of Choi et al. 2011"
            if visit["counts_per_min"] is not None
            else ""
        )
    short = ", and brief movement between long rests counted as non-wear"
    return (
        "non-wear was found from the spread of raw acceleration, after van Hees et al. 2013"
        + short * visit["rules"].get("drop_short_wear", False)
    )


def _validity(visit: Row) -> str:
    rules = visit["rules"]
    awake = " outside the night's sleep" * bool(
        rules.get("valid_day_awake") and visit["valid_nights"] is not None
    )
    weekend = f", {days} of them at a weekend" if (days := rules.get("valid_weekend_days")) else ""
    return (
        f"a calendar day was valid with {rules['valid_day_h']:g} h of wear{awake}, and a visit with "
        f"{counted(rules['valid_visit_days'], 'valid day')}{weekend}"
    )


def _means(visit: Row) -> str:
    rules = visit["rules"]
    weighted = ", with weekdays and weekend days weighted 5 to 2 where both were valid" * rules.get(
        "weigh_weekends", False
    )
    return (
        "daily figures were means over valid days, "
        f"{_PARTIAL_DAYS[rules.get('partial_days', 'whole')]}{weighted}"
    )


def _imputation(visit: Row) -> str:
    if not visit["rules"].get("impute"):
        return "time without wear was not imputed"
    return (
        "time without wear was imputed from the same time of day on other days for waking sedentary time, "
        "the intensity gradient, MX, L5 and M10, but not for MVPA or mean acceleration"
    )


def _sleep(visit: Row) -> str:
    if "waking-wear" in _note_codes(visit):
        return (
            "the sensor was worn only while awake, so sleep was not measured, and any night on which it was "
            "kept on counted as non-wear"
        )
    if visit["valid_nights"] is None:
        return "sleep was not scored, so sedentary time includes it"
    rules = visit["rules"]
    scorer = OWN_SCORER if "sleep-scorer-replaced" in _note_codes(visit) else rules["sleep_scorer"]
    naps = f"naps of {rules['shortest_nap_min']:g} min or more" if rules["naps"] else "no naps"
    return (
        f"sleep was scored by {_SCORERS.get(scorer, scorer)}; we looked for nights of "
        f"{rules['shortest_night_min']:g} min or more "
        f"and {naps}, required {rules['night_worn_share']:.0%} wear in a valid night, and "
        "left sleep periods out of waking sedentary time"
    )


def _types(visit: Row) -> str:
    if not visit["builtin_model"]:
        return ""
    return f"activity types were recognised each second by ActiStudy's {visit['builtin_model'].lower()}"


def _intensity(visit: Row) -> str:
    if visit["mvpa_min"] is None:
        return "intensity was not estimated"
    if "levels-by-posture" in _note_codes(visit):
        return (
            "sitting and lying were sedentary; standing and slow walking light; cycling, and walking or "
            f"stairs from {BRISK_STEPS_A_MIN} steps a minute, moderate; and running vigorous"
        )
    if visit["cut_points"] or visit["method"] == "cut-points":
        limits = visit["cut_points"] or visit["model"]
        return (
            "light, moderate and vigorous activity were separated by "
            f"{limits.replace('Cut points', 'cut points', 1)}"
        )
    return f"intensity came from the trained model {visit['model']} (method: {visit['method']})"


def _bouts(visit: Row) -> str:
    if visit["mvpa_min"] is None:
        return ""
    rules = visit["rules"]
    breaks_min = rules.get("sedentary_tolerance_min", 0)
    rule = f", by {_BOUT_RULES[rules['bout_rule']]}" if "bout_rule" in rules else ""
    return (
        "a bout of moderate-to-vigorous physical activity (MVPA) lasted "
        f"{rules['bout_min']:g} min or more with up to "
        f"{rules['bout_tolerance_min']:g} min of interruption, and a sedentary "
        f"bout {rules['sedentary_bout_min']:g} min "
        f"or more with {f'up to {breaks_min:g} min' if breaks_min else 'none'}{rule}"
    )


def _guideline(visit: Row) -> str:
    if visit["mvpa_min"] is None:
        return ""
    rules = visit["rules"]
    in_bouts = " in bouts" * rules["guideline_in_bouts"]
    adults = f"the guideline was {rules['guideline_min']:g} min of MVPA{in_bouts} a week"
    if "child_guideline_min" not in rules:
        return f"{adults} at every age, with vigorous minutes counted once"
    return (
        f"{adults} for adults and those of unknown age, with vigorous minutes counted twice, and a mean of "
        f"{rules['child_guideline_min']:g} min{in_bouts} a day from 5 to 17 years"
    )
