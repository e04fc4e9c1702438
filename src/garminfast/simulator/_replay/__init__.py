"""Sends recordings again, as their receiver did."""
