import json

import pytest
import yaml


@pytest.mark.parametrize(
    ("query", "headers", "is_json"),
    [
        ("?format=json", {}, True),
        ("", {"Accept": "application/json"}, True),
        ("?format=yaml", {}, False),
    ],
)
def test_the_schema_comes_in_the_format_that_is_asked_for(client, db, query, headers, is_json):
    response = client.get(f"/api/v1/schema/{query}", headers=headers)
    assert ("json" in response["Content-Type"]) == response.content.startswith(b"{") == is_json
    opening = response.content.partition(b"\npaths:")[0]  # parsing all of the YAML takes seconds
    assert (json.loads if is_json else yaml.safe_load)(opening)["info"]["title"] == "ActiStudy"
