"""Estimators that users write: how they are found, and how they are kept from doing harm."""
