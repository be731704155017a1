"""The past, through the same pipeline as live data: replayed from files, or computed again from the store."""
