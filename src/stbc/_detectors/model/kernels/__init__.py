"""What every detector's kernel starts with: its tables, its memory and the normal equations."""
