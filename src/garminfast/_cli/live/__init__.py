"""The commands that stay with live devices."""
