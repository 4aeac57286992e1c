"""Knowing a taught place again, from what a scanner sees."""
