"""The folder that holds the embedded database, the documents and the generated secret key."""

import os
import secrets
from pathlib import Path

PACKAGE_DIR = Path(__file__).resolve().parents[1]
#: The wheel carries templates and static files inside the package; a checkout has them beside it.
IN_CHECKOUT = not (PACKAGE_DIR / "templates").is_dir()
ASSETS_DIR = PACKAGE_DIR.parent if IN_CHECKOUT else PACKAGE_DIR


def locate(default_name: str = "portal") -> Path:
    if chosen := os.environ.get("SLDC_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    return (ASSETS_DIR / "data" if IN_CHECKOUT else Path.home() / ".sldc-portal") / default_name


def prepare(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not stored_secret_key(folder):
        write_private(folder / "secret_key", secrets.token_urlsafe(50))


def stored_secret_key(folder: Path) -> str:
    path = folder / "secret_key"
    return path.read_text().strip() if path.is_file() else ""


def write_private(path: Path, text: str) -> None:
    path.touch(mode=0o600)
    path.write_text(text, encoding="utf-8")
