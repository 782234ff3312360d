"""Messages, their payloads, and how a node matches them with its receives."""
