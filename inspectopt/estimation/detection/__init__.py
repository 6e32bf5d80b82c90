"""What an inspection method finds, from trials on flaws of known size."""
