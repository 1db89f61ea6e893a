"""Mean extinction times of any length, by multilevel splitting."""
