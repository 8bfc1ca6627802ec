"""The product's settings, in a home that belongs to this test run alone."""

import atexit
import os
import shutil
import tempfile

KEPT = ("ACTISTUDY_REFERENCE_DATA", "ACTISTUDY_REQUIRE_REFERENCE_DATA")
SITE_VARIABLES = ("ACTISTUDY_", "AWS_", "CELERY_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY")

# A developer's shell may point at a real site, which tests must never reach.
for _name in list(os.environ):
    if _name.startswith(SITE_VARIABLES) and _name not in KEPT:
        del os.environ[_name]
os.environ["ACTISTUDY_HOME"] = tempfile.mkdtemp(prefix="actistudy-test-")
atexit.register(shutil.rmtree, os.environ["ACTISTUDY_HOME"], ignore_errors=True)

from studyapp.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405  # the live server has a thread for each request
WHITENOISE_AUTOREFRESH = True  # or else each test client lists every static file
