"""The front end against float64, SciPy on the host, and WebRTC's VAD on microcontrollers."""
