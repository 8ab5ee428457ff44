"""The settings editor. The engine describes, checks and saves the settings, and this only draws them."""
