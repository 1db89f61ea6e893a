"""What several models, built in or a user's, declare or do alike."""
