"""The whole chain on a simulated plantation, whose truth is known because every tree in it is."""
