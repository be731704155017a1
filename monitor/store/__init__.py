"""The local SQLite store, which is written first and feeds everything else. All SQL is here."""
