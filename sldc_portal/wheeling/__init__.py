"""Open access: agreements, wheeling schedules, the monthly account and the energy bank."""
