"""The system's figures without sampling."""
