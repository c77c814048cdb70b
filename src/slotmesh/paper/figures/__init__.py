"""Figures. They draw tables and compute no result."""
