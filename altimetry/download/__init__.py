"""Fetching the products that need no account."""
