"""What the templates in report/paper show. It reads the audit, and judges nothing."""
