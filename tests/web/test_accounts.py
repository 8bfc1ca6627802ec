"""Lockout, tokens, invitations and passwords, all without the shell."""

import re
from datetime import timedelta

from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone
from knox.models import AuthToken

from studyapp.models import Invitation
from studyapp.services.studies import studies
from tests.fixtures import PASSWORD, api_client

NEW = "a quite new password"


def logs_in(name, password, **more):
    return Client().post("/login/", {"username": name, "password": password}, **more).status_code == 302


def shown(response, name):
    return re.search(rf'id="{name}">([^<]+)<', response.text)[1]


def invited(people, role="coordinator", email=""):
    client = Client()
    client.force_login(people.investigator)
    return shown(client.post("/studies/trial/members/", {"invite-role": role, "invite-email": email}), "link")


def test_five_wrong_passwords_lock_that_user_out_at_that_address_for_a_while(people):
    answers = [Client().post("/login/", {"username": "viewer", "password": "no"}) for _ in range(5)]
    assert [answer.status_code for answer in answers] == [200] * 4 + [429]
    assert "15 minutes" in answers[-1].text
    assert not logs_in("viewer", PASSWORD)
    assert not logs_in("viewer", PASSWORD, HTTP_X_FORWARDED_FOR="127.0.0.9")
    assert logs_in("coordinator", PASSWORD)
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert logs_in("viewer", PASSWORD)


def test_a_token_is_shown_once_stored_hashed_and_ends_when_revoked_or_expired(browser):
    def works(secret):
        return (
            Client().get("/api/v1/studies/", headers={"Authorization": f"Token {secret}"}).status_code == 200
        )

    first, second = (shown(browser.post("/tokens/", {"days": 30}), "secret") for _ in range(2))
    assert works(first)
    assert first not in browser.get("/tokens/").text
    assert first not in str(list(AuthToken.objects.values()))
    browser.post(f"/tokens/{AuthToken.objects.earliest('created').token_key}/revoke/")
    assert (works(first), works(second)) == (False, True)
    AuthToken.objects.update(expiry=timezone.now())
    assert not works(second)


def test_an_invited_person_makes_an_account_and_the_link_works_once(study, people):
    link, guest = invited(people), Client()
    assert link.rsplit("/", 2)[1] not in str(list(Invitation.objects.values()))
    assert (
        guest.post(link, {"username": "guest", "password1": "short", "password2": "short"}).status_code == 200
    )
    assert guest.post(link, {"username": "viewer", "password1": NEW, "password2": NEW}).status_code == 200
    assert (
        guest.post(link, {"username": "guest", "password1": NEW, "password2": NEW}).url == "/studies/trial/"
    )
    assert study.memberships.get(user__username="guest").role == "coordinator"
    assert guest.get("/studies/trial/").status_code == 200
    assert Client().get(link).status_code == 404


def test_someone_with_an_account_joins_with_it_and_is_never_demoted(study, people, client):
    for user in (people.outsider, people.coordinator):
        client.force_login(user)
        client.post(invited(people, "viewer"))
    roles = dict(study.memberships.values_list("user__username", "role"))
    assert (roles["outsider"], roles["coordinator"]) == ("viewer", "coordinator")


def test_an_invitation_ends_when_it_expires_is_withdrawn_or_its_sender_leaves(study, people):
    expired, withdrawn, orphaned = (invited(people) for _ in range(3))
    first, second, _ = Invitation.objects.all()
    Invitation.objects.filter(pk=first.pk).update(expires_at=timezone.now())
    assert (
        api_client(people.investigator).delete(f"/api/v1/studies/trial/invitations/{second.pk}/").status_code
        == 204
    )
    assert [Client().get(link).status_code for link in (expired, withdrawn, orphaned)] == [404, 404, 200]
    studies.set_member(study, None, "viewer", "investigator")
    studies.set_member(study, None, "investigator", "viewer")
    assert Client().get(orphaned).status_code == 404


def test_an_invitation_is_emailed_where_the_site_sends_email(study, people, settings, mailoutbox):
    settings.EMAIL_ENABLED = True
    given = {"role": "viewer", "email": "guest@example.org"}
    made = api_client(people.investigator).post("/api/v1/studies/trial/invitations/", given).json()
    assert made["emailed"]
    assert made["link"] in mailoutbox[0].body


def reset_through(link):
    client = Client()
    return client.post(client.get(link).url, {"new_password1": NEW, "new_password2": NEW})


def test_a_forgotten_password_is_reset_by_email(browser, people, settings, mailoutbox):
    assert "sends no email" in Client().get("/password/").text
    settings.EMAIL_ENABLED = True
    for password in ("a guess", PASSWORD):
        browser.post("/account/", {"form": "email", "email": "me@example.org", "password": password})
        Client().post("/password/", {"email": "me@example.org"})
    [mail] = mailoutbox
    link, pipeline = re.search(r"http\S+", mail.body)[0], api_client(people.coordinator)
    reset_through(link)
    assert (logs_in("coordinator", PASSWORD), logs_in("coordinator", NEW)) == (False, True)
    assert pipeline.get("/api/v1/studies/").status_code == 401
    assert "has been used" in Client().get(link).text


def test_without_email_only_a_site_administrator_can_make_a_reset_link(browser, admin_client):
    assert browser.post("/site/", {"username": "viewer"}).status_code == 404
    reset_through(shown(admin_client.post("/site/", {"username": "viewer"}), "link"))
    assert logs_in("viewer", NEW)


def test_a_user_changes_their_password_and_stays_logged_in(browser):
    browser.post(
        "/account/",
        {"form": "password", "old_password": PASSWORD, "new_password1": NEW, "new_password2": NEW},
    )
    assert browser.get("/").status_code == 200
    assert logs_in("coordinator", NEW)
