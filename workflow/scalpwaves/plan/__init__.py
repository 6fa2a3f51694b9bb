"""What a run will do, decided before any job starts."""
