"""When an alarm is raised and cleared, and what it says."""
