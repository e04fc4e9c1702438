"""Turns files, folders, archives and compressed data into plain bytes."""
