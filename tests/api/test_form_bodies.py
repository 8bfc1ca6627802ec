"""A body that is sent as a form, as `curl -d` sends it, means what the same fields mean as JSON."""

from studyapp.models import Study

STUDY = "/api/v1/studies/trial/"


def test_a_study_made_from_a_form_has_the_default_rules(api):
    for slug, body_format in (("a", "json"), ("b", "multipart")):
        made = api.post("/api/v1/studies/", {"name": "A", "slug": slug}, format=body_format)
        assert made.status_code == 201
    as_json, as_form = Study.objects.filter(name="A").order_by("slug")
    assert (as_form.calibrate, as_form.rules) == (True, as_json.rules)

    api.post("/api/v1/studies/", {"name": "C", "slug": "c", "calibrate": "false"}, format="multipart")
    assert not Study.objects.get(slug="c").calibrate


def test_parameters_in_a_form_are_read_as_json_and_never_dropped(labelled, api):
    def launch(parameters):
        asked = {"method": "svm", "window": 4, "subjects": ["s1", "s2"], "parameters": parameters}
        return api.post(f"{STUDY}evaluations/", asked, format="multipart")

    assert launch('{"c": 7}').json()["parameters"]["c"] == 7
    assert len(labelled.evaluations.get().subject_ids) == 2
    assert list(launch("c=7").json()["invalid"]) == ["parameters"]


def test_a_form_without_classes_makes_an_empty_scheme_but_empties_none(labelled, api):
    made = api.post(f"{STUDY}schemes/", "name=new", content_type="application/x-www-form-urlencoded")
    assert (made.status_code, made.json()["classes"]) == (201, {})

    address = f"{STUDY}schemes/{made.json()['id']}/"
    api.patch(address, {"classes": '{"walking": "active"}'}, format="multipart")
    assert api.patch(address, {"name": "other"}, format="multipart").json()["classes"] == {
        "walking": "active"
    }
