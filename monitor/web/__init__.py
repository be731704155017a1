"""The control-room page and its JSON API."""
