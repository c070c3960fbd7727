"""The ground that every room stands on: problems, language, progress, limits and text."""
