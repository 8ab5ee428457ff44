"""Text, figures and spreadsheets that several commands share."""
