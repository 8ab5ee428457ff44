"""Typed text: tables as people save them, and their cells as numbers, switches and dates."""
