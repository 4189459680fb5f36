"""Pictures and sliders."""
