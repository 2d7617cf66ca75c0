"""Getting records in: scraping, file import, storing and linking."""
