"""Sound cards, pipes and pushed chunks."""
