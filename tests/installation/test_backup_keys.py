import errno
import io
import zipfile

import pyrage
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone
from pyrage.x25519 import Identity

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core import files
from sldc_portal.installation.backups import encryption, keys
from tests.deployment.portal import Portal
from tests.installation.test_upgrades import manage


@pytest.fixture(autouse=True)
def _own_folder(settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "documents"


def run(*arguments):
    printed, warned = io.StringIO(), io.StringIO()
    call_command(*arguments, stdout=printed, stderr=warned)
    return printed.getvalue(), warned.getvalue()


def test_a_backup_is_encrypted_and_its_key_is_asked_after_until_a_copy_is_shown(
    world, tmp_path, monkeypatch
):
    def is_asked_at_home():
        asked = to_dos(world.actor("sldc", "administrator"), timezone.now())
        return reverse("installation:backup_key") in [it.url for it in asked]

    assert "backup_key --confirm" in run("backup", tmp_path / "1")[1]
    assert not zipfile.is_zipfile(tmp_path / "1")
    key = run("backup_key")[0]
    plain = pyrage.decrypt((tmp_path / "1").read_bytes(), [Identity.from_str(key.strip())])
    users = zipfile.ZipFile(io.BytesIO(plain)).read("tables/accounts_user.jsonl").decode()
    assert world.actor("sldc").user.password in users
    for wrong in (key[:-3], str(Identity.generate())):
        monkeypatch.setattr("sys.stdin", io.StringIO(wrong))
        with pytest.raises(CommandError):
            run("backup_key", "--confirm")
    assert is_asked_at_home()
    monkeypatch.setattr("sys.stdin", io.StringIO(key))
    run("backup_key", "--confirm")
    assert run("backup", tmp_path / "2")[1] == ""
    assert not is_asked_at_home()


def test_restore_names_a_missing_key_a_wrong_key_and_a_cut_file(db, tmp_path):
    backup, key = tmp_path / "backup", tmp_path / "key.txt"
    run("backup", backup)
    keys.key_path().rename(key)
    with pytest.raises(CommandError, match="is encrypted"):
        run("restore", backup)
    run("backup_key")
    with pytest.raises(CommandError, match="does not open with this key"):
        run("restore", backup)
    backup.write_bytes(backup.read_bytes()[:-10])
    with pytest.raises(CommandError, match="to its end"):
        run("restore", backup, "--key", key)


def test_a_backup_that_fills_the_disk_says_so_and_leaves_nothing(db, tmp_path, monkeypatch):
    class Full(io.RawIOBase):
        def write(self, content):
            raise OSError(errno.ENOSPC, "No space left on device")

    encrypting = encryption.encrypting
    monkeypatch.setattr(encryption, "encrypting", lambda file, key: encrypting(Full(), key))
    with pytest.raises(CommandError, match=r"No backup was written.*No space"):
        run("backup", tmp_path / "nightly")
    assert list(tmp_path.glob("nightly*")) == []


@pytest.mark.full
def test_a_new_machine_restores_with_the_key_and_is_told_of_a_lost_document(world, tmp_path):
    whole, lost = files.store("whole.pdf", b"1"), files.store("lost.pdf", b"2")
    (tmp_path / "documents" / lost.path).unlink()
    with pytest.raises(CommandError):
        run("backup", tmp_path / "backup")
    new = Portal(tmp_path / "new")
    manage(new, "migrate").check_returncode()
    restored = manage(new, "restore", tmp_path / "backup", "--key", keys.key_path())
    assert (restored.returncode, restored.stdout) == (1, "")
    assert "INCOMPLETE" in restored.stderr
    assert "lost.pdf" in restored.stderr
    assert (new.folder / "documents" / whole.path).read_bytes() == b"1"
    assert (new.folder / "backup_key").read_text() == keys.key_path().read_text()
