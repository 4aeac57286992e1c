"""Seeded faults against real controller, simulator and recorder processes: ``make faults``."""
