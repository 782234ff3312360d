"""What a rank prints, logs and draws."""
