"""Counts keep their maker, and other makers' are never taken for ActiGraph's."""

from types import SimpleNamespace

import pytest

from classifiers.errors import InputError
from classifiers.features.base import SignalLayout
from classifiers.outcomes import suitability
from studyapp.formats.devices import open_device
from studyapp.models import Recording
from studyapp.services.experiments import evaluations
from studyapp.services.exports import study_export
from studyapp.services.imports import sheets
from studyapp.services.outcomes.applications import NeedsConfirming
from tests.fixtures import as_file
from tests.formats.devices.vendor_builders import awd
from tests.outcomes import applied, upload

COUNTS = [0, 50, 700, 2500] * 60
LIMITS = {"light_from": 100, "moderate_from": 1500, "vigorous_from": 6500}


@pytest.fixture
def watch(study):
    upload(study, awd(COUNTS, 60).replace("2024", "1918"), placement="hip")
    return Recording.objects.get()


def test_the_maker_shows_and_survives_an_export(watch, api, browser, tmp_path):
    assert watch.origin.year == 1918
    assert api.get(f"/api/v1/studies/trial/recordings/{watch.pk}/").json()["counts_maker"] == "Actiwatch"
    assert b"Actiwatch" in api.get("/api/v1/studies/trial/exports/recordings/").getvalue()
    assert b"<dd>Actiwatch</dd>" in browser.get(watch.get_absolute_url()).content
    watch.quality["counts_filter"] = "Normal"
    (tmp_path / "a").write_bytes(b"".join(study_export._samples(watch)))
    header = open_device(tmp_path / "a").header
    assert (header.counts_maker, header.counts_filter) == ("Actiwatch", "Normal")


def test_freedsons_limits_need_confirming_and_his_mets_are_never_given(study, watch):
    with pytest.raises(NeedsConfirming, match="Actiwatch counts have another scale"):
        applied(study)
    for choice in ({"confirm": True}, {"parameters": LIMITS}):
        application = applied(study, **choice)
        outcome = application.outcomes.get()
        codes = [note.code for note in (*application.notes, *outcome.notes)]
        assert "no-mets" in codes and "freedson-mets" not in codes
    assert "no-limits" in [note.code for note in applied(study, standard=True).outcomes.get().notes]


def test_an_experiment_takes_only_limits_of_ones_own(study, watch):
    sheet = f"subject,visit,start,end,mets\n{watch.visit.subject.code},1,0,600,2\n"
    sheets.import_sheet(study, None, "energy", as_file(sheet))
    with pytest.raises(InputError, match="Give all three limits"):
        evaluations.resolve(study, evaluations.Request("cut-points"))
    _, plan = evaluations.resolve(study, evaluations.Request("cut-points", parameters=LIMITS))
    assert plan.parameters["site"] == "other"


@pytest.mark.parametrize(
    ("trained_on", "given", "warned"),
    [
        ("ActiGraph", None, False),
        (None, "Actical", True),
        ("Actical", "Actical", False),
        ("Actical", "ActiGraph", True),
    ],
)
def test_a_model_suits_the_counts_of_the_maker_that_it_learnt_from(trained_on, given, warned):
    model = SimpleNamespace(card={"placement": "hip", "kind": "counts", "counts_maker": trained_on})
    warnings = suitability.applicability_warnings(
        model, "hip", [SignalLayout("counts", 1, ("counts",), given)]
    )
    assert [note.code for note in warnings] == ["other-maker"] * warned
