"""What the operating system keeps for a process: variables, folder, descriptors and memory."""
