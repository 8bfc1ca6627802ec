"""Programs written against a release keep working."""

from tests.compatibility.released import every_release, recorded
from tests.compatibility.surface import public_surface


@every_release
def test_nothing_public_is_gone_and_nothing_more_is_required(release):
    released, today = recorded(release, "surface"), public_surface()
    assert sorted(set(released["offers"]) - set(today["offers"])) == []
    offers = set(released["offers"])
    newly_required = [
        f"{name}: {field}"
        for name, required in released["requires"].items()
        for field in set(today["requires"][name]) - set(required)
        # A field inside an object that is itself new asks nothing of an older program.
        if field.count(".") < 2 or f"{name}: {field.rpartition('.')[0]} is object" in offers
    ]
    assert newly_required == []
