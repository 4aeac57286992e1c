"""What a base can do, and the laws that decide what it should do."""
