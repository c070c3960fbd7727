"""The audit bundle, and how it is verified."""
