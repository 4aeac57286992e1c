"""Docks, and the state machine that docks and undocks."""
