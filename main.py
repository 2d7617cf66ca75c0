"""The WSGI entry point for App Engine."""

from console.app import create_app

app = create_app()
