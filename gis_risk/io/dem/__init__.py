"""Terrain models: their files, their grid, and their heights in metres."""
