"""A backup's ZIP inside the age format, which the `age` program also opens."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import pyrage
from django.conf import settings
from pyrage.x25519 import Identity

from sldc_portal.core.errors import Refused

AGE_MARK = b"age-encryption.org/"


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(AGE_MARK)) == AGE_MARK


@contextmanager
def encrypting(target: IO[bytes], key: Identity) -> Iterator[IO[bytes]]:
    """A stream to write to. It is a pipe, so that nothing reaches the disk in the clear."""
    reading_end, writing_end = os.pipe()

    def encrypt() -> None:
        with os.fdopen(reading_end, "rb") as plain:
            pyrage.encrypt_io(plain, target, [key.to_public()])

    with ThreadPoolExecutor(1) as thread:
        encrypted = thread.submit(encrypt)
        try:
            with os.fdopen(writing_end, "wb") as plain:
                yield plain
        finally:
            # Its error, such as a full disk, is the cause of the writer's broken pipe.
            if error := encrypted.exception():
                raise OSError(str(error)) from error


def check_opens(path: Path, key: Identity) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        _decrypt(path, nowhere, key)


@contextmanager
def decrypted(path: Path, key: Identity) -> Iterator[IO[bytes]]:
    """A ZIP is read out of order, so it lies meanwhile in a file that has no name."""
    with TemporaryFile(dir=settings.DATA_DIR) as plain:
        _decrypt(path, plain, key)
        yield plain


def _decrypt(path: Path, target: IO[bytes], key: Identity) -> None:
    with path.open("rb") as source:
        try:
            pyrage.decrypt_io(source, target, [key])
        except pyrage.DecryptError as error:
            raise Refused(
                f"{path} does not open with this key ({error}). Give its own with --key."
            ) from error
        except OSError as error:
            raise Refused(f"{path} could not be decrypted to its end: {error}.") from error
