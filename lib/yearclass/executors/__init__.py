"""The two ways in which `parallel.map_tasks` spreads work."""
