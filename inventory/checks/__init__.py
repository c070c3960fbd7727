"""Findings on field records. They point at what deserves a second look, and change nothing."""
