"""What a run takes over from an earlier result: inputs, settings, ids and the user's fields."""
