"""Assessments that were saved from R."""
