"""Probes that give facts: pairs of a subject and a value. The working tree must have each fact of a release."""
