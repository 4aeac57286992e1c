"""Where a dock, or the map, lies in the frame of the poses."""
