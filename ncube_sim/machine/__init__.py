"""What a machine is: its parameters, and the presets."""
