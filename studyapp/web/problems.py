"""Pages that say no."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from classifiers.errors import InputError
from studyapp.models import Study
from studyapp.services.errors import Conflict


def refused(request: HttpRequest, study: Study, error: InputError) -> HttpResponse:
    """A refusal that no form caught."""
    status = 409 if isinstance(error, Conflict) else 400
    if request.headers.get("Accept") == "application/json":
        return JsonResponse({"detail": str(error)}, status=status)
    return render(request, "studyapp/refused.html", {"study": study, "reason": str(error)}, status=status)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "Not found."}, status=404)
    return render(request, "404.html", status=404)
