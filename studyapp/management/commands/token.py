from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError

from studyapp.management.base import PlainCommand
from studyapp.services.site import accounts


class Command(PlainCommand):
    help = "Prints a new API token."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user")
        parser.add_argument(
            "--create", action="store_true", help="Create the user, who may then start studies."
        )
        parser.add_argument(
            "--days", type=int, default=accounts.TOKEN_DAYS, help="Until it expires. Default: %(default)s."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["user"]).first()
        if user is None and not options["create"]:
            raise CommandError(f"There is no user {options['user']!r}. Add --create to create one.")
        _, secret = accounts.create_token(user or accounts.create_user(options["user"]), options["days"])
        self.stdout.write(secret)
