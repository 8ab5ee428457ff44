"""What the terrain says of each slope."""
