"""The rules and costs of duties, kept apart from every search so that they can judge it."""
