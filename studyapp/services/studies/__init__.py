"""Studies, their members, subjects and visits, the audit trail and the dashboard."""
