"""Seeded runs with the hazards that a careless robot would hit, or would claim success in."""
