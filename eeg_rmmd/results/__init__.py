"""What every result shares: its notes, its storage and the HTML page."""
