"""The furnace and each heating surface. Nothing here bears on the efficiency or the status."""
