"""How to draw a head, a waveform or an image. Nothing here knows a result."""
