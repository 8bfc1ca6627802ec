from django.db import Error, connection
from django.http import HttpRequest, HttpResponse
from django.urls import path


def healthz(request: HttpRequest) -> HttpResponse:
    """Reports whether the database answers. The site works without the broker, so that is not asked."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM studyapp_study LIMIT 1")
    except Error:
        return HttpResponse("The database is not available.\n", "text/plain", 503)
    return HttpResponse("ok\n", "text/plain")


urlpatterns = [path("healthz", healthz, name="healthz")]
