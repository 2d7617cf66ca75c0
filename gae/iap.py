"""Checks the signed header that Google's Identity-Aware Proxy adds to a request."""

import logging
import time

import requests
from google.auth import exceptions, jwt

HEADER = "X-Goog-IAP-JWT-Assertion"
ISSUER = "https://cloud.google.com/iap"
KEYS_URL = "https://www.gstatic.com/iap/verify/public_key"
_SKEW_SECONDS = 30
_KEYS_KEPT_SECONDS = 3600
# A made-up key id must not make every request fetch the keys again.
_REFETCH_SECONDS = 60

_log = logging.getLogger(__name__)
_fetched: dict[str, tuple[float, dict[str, str]]] = {}


def signed_in_email(assertion: str, audience: str) -> str | None:
    """The address that IAP vouches for, if signature, issuer, audience and expiry all hold."""
    if not audience:  # with none, google-auth would skip that check
        return None
    try:
        header = jwt.decode_header(assertion)
        key = _key(str(header.get("kid"))) if header.get("alg") == "ES256" else None
        if key is None:
            return None
        claims = jwt.decode(
            assertion, certs=key, audience=audience, clock_skew_in_seconds=_SKEW_SECONDS
        )
    except (ValueError, TypeError, exceptions.GoogleAuthError):
        return None
    email = claims.get("email")
    return email if claims.get("iss") == ISSUER and isinstance(email, str) else None


def _key(key_id: str) -> str | None:
    fetched_at, keys = _fetched.get(KEYS_URL, (-float("inf"), {}))
    age = time.monotonic() - fetched_at
    if age > (_KEYS_KEPT_SECONDS if key_id in keys else _REFETCH_SECONDS):
        try:
            response = requests.get(KEYS_URL, timeout=10)
            response.raise_for_status()
            keys = response.json()
        except requests.RequestException as error:
            _log.error("IAP's public keys cannot be fetched: %s", error)
        _fetched[KEYS_URL] = (time.monotonic(), keys)
    return keys.get(key_id)
