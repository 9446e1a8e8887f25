"""The manual and the shipped files agree on where backups go, and on who may write there."""

import re
from pathlib import PurePosixPath

import yaml

from tests.deployment.portal import CHECKOUT

MANUAL = (CHECKOUT / "docs/deployment.md").read_text()


def only(pattern, text):
    (found,) = set(re.findall(pattern, text, re.MULTILINE))
    return found


def folder_of(command):
    return str(PurePosixPath(only(rf"`[^`]*{command} backup (\S+?)`", MANUAL)).parent)


def test_a_plain_server_backs_up_to_a_folder_of_the_services_user():
    folder = folder_of("portal(?<!sldc-portal)")
    units = "".join(path.read_text() for path in CHECKOUT.glob("deploy/systemd/*.service"))
    user = only(r"^User=(\S+)", units)
    assert only(r"useradd --system (\S+)", MANUAL) == user
    assert only(r"install -d -o (\S+) -m 700 (\S+)", MANUAL) == (user, folder)

    command = only(r"portal\(\) \{([^}]*)\}", MANUAL)
    properties = dict(re.findall(r"-p (\w+)=(\S+)", command))
    assert properties.pop("WorkingDirectory") == folder
    assert set(properties) == {"User", "StateDirectory", "StateDirectoryMode", "EnvironmentFile"}
    assert properties == {name: only(rf"^{name}=(\S+)", units) for name in properties}


def test_compose_backs_up_to_a_volume_of_the_images_user():
    folder = folder_of("exec web sldc-portal")
    image = (CHECKOUT / "deploy/Dockerfile").read_text()
    uid, user = only(r"useradd .*--uid (\d+) .* (\S+) \\$", image)
    owner, folders = only(r"install -d -o (\S+) -m 700 (.+)$", image)
    assert (only(r"^USER (\S+)", image), owner) == (uid, user)
    assert folder in folders.split()

    compose = yaml.safe_load((CHECKOUT / "deploy/compose.yaml").read_text())
    web = compose["services"]["web"]
    # A named volume takes its owner from the image's folder. A folder of the host's would not.
    assert "user" not in web
    assert any(f"{name}:{folder}" in web["volumes"] for name in compose["volumes"])
    assert only(r"cp web:(\S+)", MANUAL) == folder
