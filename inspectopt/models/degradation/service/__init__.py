"""What a plan does over the service: simulated or exact, and added up in money."""
