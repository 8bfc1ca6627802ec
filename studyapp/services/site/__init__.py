"""The whole site: accounts, backups, its status and the demo."""
