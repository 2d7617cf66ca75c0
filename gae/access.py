"""Who is calling: cron, a task, an admin or nobody."""

import hashlib
import hmac
import os
import secrets
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from urllib.parse import urlsplit

from werkzeug import Request

from gae import iap, settings

# A WSGI environ key. Headers arrive only as HTTP_* keys, so no client can set it.
INTERNAL_CALLER = "recidia.caller"
COOKIE = "recidia_admin"
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")

Setting = Callable[[str], str | None]


class Role(StrEnum):
    CRON = "cron"
    TASK = "task"
    ADMIN = "admin"


@dataclass(frozen=True)
class Caller:
    role: Role
    # True when a browser sends the proof by itself, so that another site could borrow it.
    by_browser: bool = False


def identify(request: Request, setting: Setting) -> Caller | None:
    if settings.on_app_engine():
        return _on_app_engine(request, setting)
    if role := request.environ.get(INTERNAL_CALLER):
        return Caller(role)
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer" and is_admin_token(token.strip()):
        return Caller(Role.ADMIN)
    if _same(request.cookies.get(COOKIE, ""), login_cookie()):
        return Caller(Role.ADMIN, by_browser=True)
    return None


def _on_app_engine(request: Request, setting: Setting) -> Caller | None:
    # App Engine strips these two headers from outside requests. Nothing else does.
    if request.headers.get("X-Appengine-Cron") == "true":
        return Caller(Role.CRON)
    if request.headers.get("X-AppEngine-QueueName"):
        return Caller(Role.TASK)
    if assertion := request.headers.get(iap.HEADER):
        email = iap.signed_in_email(assertion, setting("RECIDIA_IAP_AUDIENCE") or "")
        admins = (setting("RECIDIA_ADMINS") or "").lower().replace(",", " ").split()
        if email and email.lower() in admins:
            return Caller(Role.ADMIN, by_browser=True)
    return None


def host_is_allowed(request: Request) -> bool:
    """Locally, another name for this address means that a web page is rebinding its DNS."""
    return settings.on_app_engine() or _hostname(request.host) in _LOOPBACK_NAMES


def is_cross_site(request: Request) -> bool:
    """False for the address bar, a bookmark, or a link on one of our own pages."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("none", "same-origin")
    source = request.headers.get("Origin") or request.headers.get("Referer")
    return source is not None and source.partition("://")[2].partition("/")[0] != request.host


def admin_token() -> str:
    """RECIDIA_ADMIN_TOKEN, or one made on first use and kept in the data folder."""
    if token := os.environ.get("RECIDIA_ADMIN_TOKEN", "").strip():
        return token
    path = settings.home() / "admin_token"
    if not path.exists() or not path.read_text().strip():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(32))
        Path(draft.name).replace(path)
    return path.read_text().strip()


def is_admin_token(text: str) -> bool:
    return not settings.on_app_engine() and _same(text, admin_token())


def login_cookie() -> str:
    """Derived from the token, so that changing the token signs every browser out."""
    return hmac.new(admin_token().encode(), b"login", hashlib.sha256).hexdigest()


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _hostname(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
