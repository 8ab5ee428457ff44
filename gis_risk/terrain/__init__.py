"""What the ground decides: scars, debris paths, road crossings and road width. Takes arrays, and opens no file."""
