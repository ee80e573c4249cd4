"""What every package needs: errors, settings, notes, text and tables, folders, resources."""
