"""New York's Department of Corrections and Community Supervision."""
