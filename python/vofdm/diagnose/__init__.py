"""Why nothing decodes: a survey of the stream, searches in it, and the advice."""
