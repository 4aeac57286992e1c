"""Where a dock or the map lies among the poses, by sightings that are late and noisy."""
