import re

import pytest

from studyapp.api import urls as api_urls
from studyapp.web import urls as web_urls


@pytest.mark.parametrize("urls", [web_urls, api_urls])
def test_no_route_is_hidden_by_an_earlier_one(urls):
    for route in urls.urlpatterns:
        address = re.sub(r"<[^>]+>", "1", str(route.pattern))
        assert next(other for other in urls.urlpatterns if other.resolve(address)) is route
