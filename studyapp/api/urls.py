from importlib import import_module

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from studyapp.api.schema import FormatInQuery

# Each has ROUTES: pairs of a prefix and a view set.
_MODULES = [
    "studies",
    "invitations",
    "subjects",
    "recordings",
    "labels",
    "schemes",
    "evaluations",
    "comparisons",
    "trained_models",
    "applications",
    "outcomes",
    "viewer",
    "exports",
    "trail",
    "jobs",
    "catalogue",
]

_router = SimpleRouter(use_regex_path=False)
for _name in _MODULES:
    for _prefix, _views in import_module(f"studyapp.api.{_name}").ROUTES:
        _router.register(_prefix, _views, basename=_prefix.replace("studies/<slug:slug>/", "study-"))

app_name = "api"
urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(content_negotiation_class=FormatInQuery), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *_router.urls,
]
