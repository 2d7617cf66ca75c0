"""File import. `preview` shows how files are understood, and `import_files` stores them."""

from ingest.importing.pipeline import import_files, preview
from ingest.importing.report import FileReport, Rejection, Report
from ingest.importing.request import ImportRequest

__all__ = ["FileReport", "ImportRequest", "Rejection", "Report", "import_files", "preview"]
