"""Rules as rows of numbers, their risk as one figure, and a plant under other inputs."""
