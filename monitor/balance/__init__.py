"""The heat balance of a group, from its window means."""
