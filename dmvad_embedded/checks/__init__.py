"""What is refused before any work starts, and the hints in the messages that say so."""
