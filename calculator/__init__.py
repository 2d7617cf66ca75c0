"""Recidivism rates from stored records."""
