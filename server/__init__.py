"""The HTTP side of dasos."""
