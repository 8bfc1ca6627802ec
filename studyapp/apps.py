from django.apps import AppConfig


class StudyAppConfig(AppConfig):
    name = "studyapp"
    verbose_name = "ActiStudy"
    default_auto_field = "django.db.models.BigAutoField"
