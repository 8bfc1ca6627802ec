from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/v1/", include("studyapp.api.urls")),
    path("", include("studyapp.web.urls")),
]
handler404 = "studyapp.web.problems.not_found"
handler400 = "studyapp.web.problems.bad_request"
handler500 = "studyapp.web.problems.fault"
