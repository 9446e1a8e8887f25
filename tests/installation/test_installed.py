"""The portal as a user installs and starts it, away from the checkout."""

import os
import re
import subprocess
import sys
import venv
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import pytest

from tests.banking.month_end import close_the_month
from tests.installation.test_set_up import FORM
from tests.needs import missing
from tests.services import free_port, running, wait_until

pytestmark = pytest.mark.full

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `bin` of a new environment that has the wheel, and none of the tests' packages."""
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", folder, CHECKOUT], check=True)
    venv.create(folder / "venv", with_pip=True)
    pip_install(folder / "venv" / "bin", next(folder.glob("*.whl")))
    return folder / "venv" / "bin"


def pip_install(programs, *what):
    locked = ["--constraint", CHECKOUT / "requirements.lock"]
    # Compiling every module takes longer than installing it, and most are never imported.
    command = [programs / "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*command, *locked, *what], check=True)


@contextmanager
def started(programs, command, home):
    """Gives the address and what the command printed."""
    port, log = free_port(), home / "console.txt"
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "SLDC_DATA_DIR": str(home / "data"),
    }
    arguments = [programs / "sldc-portal", command, "--port", str(port)]
    with (
        log.open("w") as console,
        running(arguments, cwd=home, env=environment, stdout=console, stderr=console) as process,
    ):
        wait_until(lambda: "Ctrl+C" in log.read_text() or process.poll() is not None, command, 900)
        assert process.poll() is None, log.read_text()
        with urlopen(f"http://127.0.0.1:{port}/readyz") as reply:
            assert reply.status == 200
        yield f"http://127.0.0.1:{port}", log.read_text()
    assert "Traceback" not in log.read_text()
    assert "Subject:" not in log.read_text() or command != "demo"


def passwords(printed):
    return dict(re.findall(r"(\S+@\S+\.example) +(\w+)$", printed, re.MULTILINE))


def test_the_demo_from_the_wheel_and_again_from_git(installed, tmp_path, visit):
    with started(installed, "demo", tmp_path) as (address, printed):
        known = passwords(printed)

        def sign_in(who):
            return visit(address).sign_in(f"{who}@ap.example", known[f"{who}@ap.example"])

        operator = sign_in("sldc-operator")
        operator.open("Runs")
        operator.follow("Start a run")
        operator.press("Start the run")
        operator.sees("This is a trial")
        approver = sign_in("sldc-approver")
        approver.page.goto(operator.page.url)
        approver.confirm("Approve and publish")
        approver.sees("published")
        close_the_month(operator, approver, approver.page.url)
        for who in ("sldc-administrator", "qca", "generator", "discom"):
            sign_in(who).open_every_page_of_the_menu()

    if not (CHECKOUT / ".git").exists():
        missing("A git checkout")
    pip_install(installed, "--force-reinstall", "--no-deps", f"git+{CHECKOUT.as_uri()}")
    with started(installed, "demo", tmp_path) as (address, printed):
        assert passwords(printed) == known
        qca = sign_in("qca")
        qca.open("Statements")
        qca.follow("APSLDC/ST/")
        assert qca.download("Statement PDF").startswith(b"%PDF")


def test_serve_prints_a_link_that_sets_up_the_state(installed, tmp_path, visit):
    with started(installed, "serve", tmp_path) as (address, printed):
        officer = visit(address)
        officer.page.goto(re.search(r"http\S+/set-up/\S+", printed)[0])
        officer.page.select_option("[name=rules]", FORM["rules"])
        for name in FORM.keys() - {"rules"}:
            officer.page.fill(f"[name={name}]", FORM[name])
        officer.snap("set-up")
        officer.press("Set up the State")
        officer.sees("Getting started")
        officer.snap("empty-home")
        officer.open_every_page_of_the_menu()
        officer.page.goto(officer.page.get_by_role("link", name="Help").get_attribute("href"))
        officer.follow("The manual")
        officer.sees("Control room")
    with started(installed, "serve", tmp_path) as (address, printed):
        assert "set-up" not in printed
        visit(address).sign_in(FORM["second_email"], FORM["second_password"]).sees("SLDC home")
