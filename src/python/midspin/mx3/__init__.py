"""Runs mumax3's scripts on the live simulation. docs/mumax3.md describes it, and world.py lists its parts."""
