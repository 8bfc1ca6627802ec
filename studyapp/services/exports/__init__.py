"""What can be downloaded: tables, their data dictionary and whole studies."""
