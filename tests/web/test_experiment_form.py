"""What the form of an evaluation shows is what it asks for."""

from django.http import QueryDict

from studyapp.web.applications import ApplyForm
from studyapp.web.experiment_form import ExperimentForm


def test_the_site_of_cut_points_is_left_to_the_placement_unless_one_is_chosen(labelled):
    def asked(more):
        form = ExperimentForm(labelled, QueryDict(f"method=cut-points&placement=wrist{more}"), QueryDict())
        assert form.is_valid()
        return form.request().parameters

    group = "&group=method-cut-points&method-cut-points-site="
    assert (asked(""), asked(group), asked(group + "wrist")) == ({}, {}, {"site": "wrist"})
    opened = ExperimentForm(labelled, None, QueryDict("method=cut-points"))
    assert '<option value="" selected>As the placement says' in str(opened.parameter_forms[0]["site"])


def test_cut_points_start_at_a_placement_that_has_published_limits(labelled):
    def shown(query):
        form = ExperimentForm(labelled, None, QueryDict(f"method=cut-points&{query}"))
        return form["placement"].value(), form["features"].value()

    ankle, hip, _ = labelled.recordings.all()
    for recording, placement in ((ankle, "ankle"), (hip, "hip")):
        labelled.recordings.filter(pk=recording.pk).update(placement=placement)
    assert ApplyForm(labelled, None, QueryDict())["placement"].value() == "hip"
    assert shown("") == ("hip", "counts")
    hip.visit.labels.all().delete()
    hip.visit.energy.all().delete()
    assert shown("drawn_for=ensemble&placement=ankle") == ("wrist", "enmo")
    assert shown("drawn_for=ensemble&placement=hip")[0] == "hip"
    assert shown("drawn_for=cut-points&placement=ankle")[0] == "ankle"
