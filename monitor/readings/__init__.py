"""From samples to window means, and what the boiler was doing meanwhile."""
