"""The Flask app."""

import importlib
import pkgutil
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response
from werkzeug.exceptions import HTTPException

from console import guard, routes
from gae.errors import RecidiaError
from models.store import open_store

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _App(Flask):
    def wsgi_app(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with open_store():
            return super().wsgi_app(environ, start_response)


def create_app() -> Flask:
    app = _App("console")
    app.before_request(guard.check_request)
    app.after_request(_add_headers)
    app.register_error_handler(RecidiaError, _bad_request)
    app.register_error_handler(HTTPException, _refusal)
    for module in pkgutil.iter_modules(routes.__path__):
        app.register_blueprint(importlib.import_module(f"console.routes.{module.name}").blueprint)
    return app


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _bad_request(error: RecidiaError) -> Response:
    return Response(f"{error}\n", 400, mimetype="text/plain")


def _refusal(error: HTTPException) -> Response:
    return Response(f"{error.description}\n", error.code, mimetype="text/plain")
