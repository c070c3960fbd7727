"""Projects and their field records in SQLite or PostgreSQL. `docs/architecture.md` describes the model."""
