from importlib import import_module

# Each has `urlpatterns`.
_MODULES = [
    "accounts",
    "health",
    "studies",
    "overview",
    "members",
    "subjects",
    "uploads",
    "recordings",
    "sheets",
    "schemes",
    "launch",
    "evaluations",
    "comparisons",
    "trained_models",
    "applications",
    "outcomes",
    "viewer",
    "jobs",
]

urlpatterns = [pattern for name in _MODULES for pattern in import_module(f"studyapp.web.{name}").urlpatterns]
