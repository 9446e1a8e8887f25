from datetime import timedelta
from smtplib import SMTPRecipientsRefused

import pytest
from django.utils import timezone

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.core import mail
from sldc_portal.notices.models import Notice
from sldc_portal.notices.operations import notify
from sldc_portal.notices.queries import count_unread
from sldc_portal.notices.tasks import mail_notices
from tests.accounts.people import links_in


def tell(world, party, subject="News"):
    world.actor(party)
    notify(world.organisations[party], subject, url="/people/", now=timezone.now())
    return Notice.objects.latest("pk")


def send_mail():
    mail_notices.work(timezone.now())


def test_opening_a_notice_marks_it_read_for_that_person_alone(world):
    colleague = world.actor("qca", "approver")
    tell(world, "qca"), tell(world, "qca")
    client = world.client("qca")
    notice = Notice.objects.filter(recipient__user=world.actor("qca").user).first()
    assert 'Inbox <span class="menu-count">2</span>' in client.get("/people/").text

    assert client.get(notice.get_absolute_url()).url == "/people/"
    assert client.get("/api/v1/notices/", {"show": "unread"}).json()["count"] == 1
    client.post("/inbox/read-all/")
    assert (count_unread(world.actor("qca")), count_unread(colleague)) == (0, 2)


def test_a_notice_whose_record_is_out_of_sight_says_so_to_its_reader_alone(world):
    client, gone = world.client("qca"), "/jobs/987654/"
    notify(world.organisations["qca"], "Old news", url=f"{gone}?a=1", now=timezone.now())

    page = client.get(Notice.objects.get().get_absolute_url(), follow=True)

    assert (page.status_code, "Old news" in page.text) == (404, True)
    assert "Old news" not in world.client("discom").get(gone).text
    assert "Old news" not in client.get("/jobs/98765/").text


def test_a_notices_words_stay_text_on_the_page_and_in_its_export(world):
    client = world.client("qca")
    notify(world.organisations["qca"], "<i>News", body="<b>More", url="/", now=timezone.now())
    page = client.get("/inbox/").text
    assert ("&lt;i&gt;News" in page, "&lt;b&gt;More" in page) == (True, True)
    assert b"<i>News,<b>More," in client.get("/inbox/", {"export": "csv"}).getvalue()


def test_a_notice_for_another_of_ones_organisations_switches_to_it(world):
    user, discom = world.actor("qca").user, world.organisations["discom"]
    add_member(user=user, organisation=discom, role=Role.OPERATOR, **world.acting())
    notify(discom, "News", url="/people/", now=timezone.now())
    client = world.client("qca")

    client.get(Notice.objects.get().get_absolute_url())

    assert client.get("/api/v1/me/").json()["organisation"] == "DISCOM"


def test_each_person_gets_one_mail_once_and_only_from_the_task(world, settings, mailoutbox):
    settings.BASE_URL = "https://portal.example"
    first = tell(world, "qca", "First\r\nBcc: someone@else.example")
    tell(world, "qca"), tell(world, "discom")
    assert mailoutbox == []

    send_mail(), send_mail()

    assert [message.to for message in mailoutbox] == [
        ["operator@qca.example"],
        ["operator@discom.example"],
    ]
    assert mailoutbox[0].subject == "First Bcc: someone@else.example (and 1 more)"
    assert links_in(mailoutbox[0])[0] == f"https://portal.example/inbox/{first.pk}/"


@pytest.mark.parametrize("failure", [ConnectionRefusedError(), SMTPRecipientsRefused({})])
def test_a_failure_loses_no_mail_and_holds_up_no_one_else(
    world, clock, mailoutbox, monkeypatch, failure
):
    tell(world, "qca"), tell(world, "discom")
    send = mail.send

    def fail_for_the_qca(**message):
        if message["to"] == ["operator@qca.example"]:
            raise failure
        send(**message)

    with monkeypatch.context() as patch:
        patch.setattr(mail, "send", fail_for_the_qca)
        send_mail(), send_mail()
    assert [message.to for message in mailoutbox] == [["operator@discom.example"]]

    clock.shift(timedelta(minutes=5))
    send_mail()
    assert [message.to for message in mailoutbox[1:]] == [["operator@qca.example"]]


def test_without_mail_a_notice_is_not_marked_as_mailed_and_goes_once_there_is(
    world, settings, mailoutbox
):
    notice, backend = tell(world, "qca"), settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
    send_mail()
    notice.refresh_from_db()
    assert notice.mailed_at is None

    settings.EMAIL_BACKEND = backend
    send_mail()
    assert len(mailoutbox) == 1
