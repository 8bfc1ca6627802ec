from importlib import import_module

# Each has `urlpatterns`.
_MODULES = [
    "accounts",
    "passwords",
    "joining",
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
    "exports",
    "trail",
    "site",
    "jobs",
]

urlpatterns = [pattern for name in _MODULES for pattern in import_module(f"studyapp.web.{name}").urlpatterns]
