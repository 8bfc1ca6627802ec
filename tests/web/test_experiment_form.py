"""What the form of an evaluation shows is what it asks for."""

from django.http import QueryDict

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
