"""Choose routes, a slotframe and its cells for a target."""
