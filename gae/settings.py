"""Settings needed before Datastore is open. The rest come from `models.environment.setting`."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from gae.errors import RecidiaError


def on_app_engine() -> bool:
    return os.environ.get("GAE_ENV") == "standard"


def cloud_project() -> str | None:
    """The Google Cloud project to use, or None for the embedded runtime.

    A laptop must opt in by name: GOOGLE_CLOUD_PROJECT is often set there for other reasons.
    """
    name = "GOOGLE_CLOUD_PROJECT" if on_app_engine() else "RECIDIA_CLOUD_PROJECT"
    return os.environ.get(name) or None


def home() -> Path:
    """The data folder, made private to its owner on first use."""
    folder = Path(os.environ.get("RECIDIA_HOME") or "~/.recidia").expanduser().absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise RecidiaError(
            f"The data folder {folder} cannot be made ({error.strerror}); set RECIDIA_HOME."
        ) from error
    return folder


def config_path(name: str) -> Path:
    """One of App Engine's YAML files: from RECIDIA_CONFIG_DIR, the checkout or the wheel."""
    if chosen := os.environ.get("RECIDIA_CONFIG_DIR"):
        if not Path(chosen).is_dir():
            raise RecidiaError(f"RECIDIA_CONFIG_DIR names {chosen}, which is not a folder.")
        if Path(chosen, name).is_file():
            return Path(chosen, name)
    return _shipped(name)


@cache
def _shipped(name: str) -> Path:
    root = Path(__file__).parent.parent
    return root / name if (root / name).is_file() else root / "recidia_config" / name


def read_config(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise RecidiaError(f"{path} cannot be read: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise RecidiaError(f"{path} must hold a YAML mapping.")
    return content
