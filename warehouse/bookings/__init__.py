"""Jail bookings, their timelines, and how long people with only misdemeanours are held."""
