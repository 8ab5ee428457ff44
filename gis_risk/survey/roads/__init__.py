"""What is known of each road: its traffic, its width and the ground beside it."""
