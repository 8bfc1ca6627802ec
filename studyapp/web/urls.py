from importlib import import_module
from pkgutil import iter_modules

from studyapp import web

# A module of pages declares its own `urlpatterns`. Routes whose order matters share a module.
_MODULES = [import_module(f"{web.__name__}.{each.name}") for each in iter_modules(web.__path__)]

urlpatterns = [pattern for module in _MODULES for pattern in getattr(module, "urlpatterns", ())]
