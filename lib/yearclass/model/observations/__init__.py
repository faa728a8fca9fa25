"""What the model expects each type of data to show, and how well it does."""
