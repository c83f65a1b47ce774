"""Certify results against the numeric route or by exact identities."""
