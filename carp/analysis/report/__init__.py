"""The whole analysis of one log as a document."""
